const tests = '\\.test\\.ts$|/testing/';

module.exports = {
  forbidden: [
    {
      name: 'services-stand-alone',
      comment: 'Services talk over gRPC; what they share belongs in a package.',
      severity: 'error',
      from: { path: '^services/([^/]+)/' },
      to: { path: '^services/', pathNot: '^services/$1/' },
    },
    {
      name: 'libraries-know-no-service',
      comment: 'Only `shoal serve` loads a service.',
      severity: 'error',
      from: { path: '^packages/', pathNot: `^packages/cli/src/services\\.ts$|${tests}` },
      to: { path: '^services/' },
    },
    {
      name: 'standalone-libraries',
      comment: 'These work without a cluster, and load none of its code.',
      severity: 'error',
      from: { path: '^packages/(core|sys|image|nbd|vmm)/', pathNot: tests },
      to: { path: '^packages/', pathNot: '^packages/(core|sys|image|nbd|vmm|imageio)/' },
    },
    {
      name: 'no-test-code-in-product',
      severity: 'error',
      from: { path: '^(packages|services)/', pathNot: tests },
      to: { path: `^test/|^(packages|services)/.*(${tests})` },
    },
    {
      name: 'no-cycles',
      severity: 'error',
      from: { pathNot: '/gen/' },
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
  ],
  options: {
    parser: 'tsc',
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
