package segment

import (
	"math"
	"slices"
)

// An Impact is a term frequency and a field length, from which a search computes an upper bound on
// scores. A list of impacts covers a document if one of them has at least the document's frequency
// and at most its length. For any score that rises with frequency and falls with length, no covered
// document then scores above the best of the impacts.
type Impact struct{ Freq, Length uint32 }

// Stored impacts are maxImpacts pairs of 16-bit numbers. A frequency of 0 ends the list, and the
// greatest 16-bit frequency means that there is no limit.
const (
	maxImpacts  = 6
	impactsSize = 4 * maxImpacts
)

// Impacts returns impacts that cover all the documents of a term of a text field, in rising order of
// frequency. The slice is valid until the next call of Impacts or BlockImpacts.
func (p *Postings) Impacts() []Impact {
	if p.skips != nil {
		return p.impacts.decode(p.skips[p.blocks*p.skipSize:])
	}
	// A term with a single block stores no impacts, since computing them is as fast.
	p.impacts = p.impacts[:0]
	var only Postings
	only.Reset(p.segment, p.info)
	if p.blocks == 1 && p.info.field < PositionalFields && only.Next() != End {
		lengths := p.segment.Lengths(p.info.field)
		docs, freqs := only.Block()
		for i, doc := range docs {
			p.impacts.add(Impact{freqs[i], uint32(lengths.Get(doc))})
		}
	}
	return p.impacts
}

// BlockImpacts returns impacts that cover the documents from target to last, which is the end of the
// block that target falls in. It decodes no block and does not move the iterator.
//
// For a term with a single block, last is End-1. It is also End-1 when target is past the final block,
// and there are then no impacts. Calls are fastest when their targets rise.
func (p *Postings) BlockImpacts(target uint32) (last uint32, impacts []Impact) {
	if p.skips == nil {
		return End - 1, p.Impacts()
	}
	if p.shallow > 0 && p.lastDocOf(p.shallow-1) >= target {
		p.shallow = 0
	}
	p.shallow = p.findBlock(p.shallow, target)
	if p.shallow == p.blocks {
		return End - 1, nil
	}
	entry := p.skips[p.shallow*p.skipSize:][:p.skipSize]
	return min(max(le.Uint32(entry), target), End-1), p.impacts.decode(entry[skipHeaderSize:])
}

// competitiveImpacts keeps only the impacts that no other one covers. They are in rising order of
// both frequency and length.
type competitiveImpacts []Impact

func (c *competitiveImpacts) add(n Impact) {
	list, i := *c, 0
	for i < len(list) && list[i].Freq < n.Freq {
		i++
	}
	if i < len(list) && list[i].Length <= n.Length {
		return
	}
	from, to := i, i
	if i < len(list) && list[i].Freq == n.Freq {
		to++
	}
	for from > 0 && list[from-1].Length >= n.Length {
		from--
	}
	*c = slices.Replace(list, from, to, n)
}

// encode appends the impacts and empties the list. While there are too many, it merges the two
// neighbours whose merging loosens the bound least.
func (c *competitiveImpacts) encode(dst []byte) []byte {
	list := *c
	for len(list) > maxImpacts {
		best, least := 0, float32(math.MaxFloat32)
		for i := range len(list) - 1 {
			if loss := mergeLoss(list[i], list[i+1]); loss < least {
				best, least = i, loss
			}
		}
		list[best].Freq = list[best+1].Freq
		list = slices.Delete(list, best+1, best+2)
	}
	for _, n := range list {
		dst = le.AppendUint16(dst, uint16(min(n.Freq, math.MaxUint16)))
		dst = le.AppendUint16(dst, uint16(min(n.Length, math.MaxUint16)))
	}
	*c = list[:0]
	return append(dst, make([]byte, impactsSize-4*len(list))...)
}

// mergeLoss estimates how much higher {b.Freq, a.Length} scores than the better of a and b,
// by BM25 in a field of typical length.
func mergeLoss(a, b Impact) float32 {
	score := func(freq, length uint32) float32 {
		return float32(freq) / (float32(freq) + 0.3 + float32(length)/512)
	}
	return score(b.Freq, a.Length) - max(score(a.Freq, a.Length), score(b.Freq, b.Length))
}

func (c *competitiveImpacts) decode(data []byte) []Impact {
	list := slices.Grow((*c)[:0], maxImpacts)
	for data = data[:min(len(data), impactsSize)]; len(data) >= 4 && le.Uint16(data) != 0; data = data[4:] {
		n := Impact{uint32(le.Uint16(data)), uint32(le.Uint16(data[2:]))}
		if n.Freq == math.MaxUint16 {
			n.Freq = math.MaxUint32
		}
		list = append(list, n)
	}
	*c = list
	return list
}
