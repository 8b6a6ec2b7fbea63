package document

type job struct{}
