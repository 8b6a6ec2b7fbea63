module github.com/seine-search/seine/tools/buf

go 1.26.8
