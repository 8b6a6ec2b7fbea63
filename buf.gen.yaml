version: v2
plugins:
  - local: bin/protoc-gen-go
    out: .
    opt: paths=source_relative
