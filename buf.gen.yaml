version: v2
clean: true
plugins:
  - local: node_modules/.bin/protoc-gen-ts_proto
    out: packages/proto/src/gen
    strategy: all
    opt:
      - outputServices=nice-grpc
      - outputServices=generic-definitions
      - outputJsonMethods=false
      - useExactTypes=false
      - enumsAsLiterals=true
      - importSuffix=.ts
      - exportCommonSymbols=false
      - env=node
