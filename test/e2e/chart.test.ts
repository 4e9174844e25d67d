import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { version } from '@shoal/core/version';
import { commonOptions, variableOf } from '@shoal/service';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { services } from '../../packages/cli/src/services.ts';
import { chart, helm, type Manifest, podOf, render } from '../support/deploy/chart.ts';

const variants = {
  default: {},
  'external database and keys': {
    existingSecret: 'keys',
    postgres: { bundled: false, urlSecret: { name: 'database' } },
    networkPolicy: { enabled: false },
    hosts: { certificates: 'joined', paths: ['/srv/boot files'] },
    disk: { privileged: true },
  },
  'open to the outside': {
    image: { repository: 'registry.example.org/shoal', tag: '1', pullSecrets: ['pull'] },
    api: { names: ['192.0.2.7'], service: { type: 'LoadBalancer' }, env: { SHOAL_HISTORY_SECONDS: 10_000_000 } },
    disk: { transferHost: '$(NODE_NAME).example.org' },
    hosts: { nodeSelector: { vms: 'true' }, tolerations: [{ operator: 'Exists' }] },
    postgres: { storage: { className: 'fast' } },
    networkPolicy: { hostCidrs: ['192.0.2.0/24'], apiClients: [{ namespaceSelector: {} }] },
    ingress: { enabled: true, host: 'shoal.example.org', className: 'nginx', tlsSecret: 'public' },
    serviceMonitor: { enabled: true, labels: { release: 'prometheus' } },
  },
};

async function validate(object: Manifest) {
  const library = object.kind === 'ServiceMonitor' ? '@kubernetes-models/prometheus-operator' : 'kubernetes-models';
  const { [object.kind]: Model } = await import(/* @vite-ignore */ `${library}/${object.apiVersion}/${object.kind}`);
  new Model(object).validate();
}

const containersOf = (objects: Manifest[]) => objects.flatMap((object) => podOf(object)?.containers ?? []);
const envOf = (container: Manifest) => Object.fromEntries(container.env.map((e: Manifest) => [e.name, e.value]));

describe.each(Object.entries(variants))('%s', (_, values) => {
  const rendered = render(values);

  test("passes helm lint, and every object fits Kubernetes' schemas", async () => {
    expect(await helm(['lint', '--strict', chart], values)).toMatchObject({ code: 0 });
    const objects = await rendered;
    expect(objects.length).toBeGreaterThan(10);
    for (const object of objects) await validate(object);
  });

  test('sets only variables that the services have', async () => {
    for (const container of containersOf(await rendered).filter(({ name }) => name in services)) {
      const { options } = (await services[container.name]!()).service;
      const known = Object.entries({ ...options, ...commonOptions }).map(([key, option]) => variableOf(key, option));
      const given = Object.keys(envOf(container)).filter((name) => name.startsWith('SHOAL_'));
      expect(known).toEqual(expect.arrayContaining(given));
    }
  });

  test("each Service leads to its pods' port of the same number", async () => {
    const objects = await rendered;
    for (const { spec } of objects.filter(({ kind, spec }) => kind === 'Service' && spec.clusterIP !== 'None')) {
      const selects = (labels = {}) => expect.objectContaining(spec.selector).asymmetricMatch(labels);
      const [container] = containersOf(objects.filter((object) => selects(object.spec?.template?.metadata.labels)));
      for (const { port, targetPort } of spec.ports) {
        expect(container.ports).toContainEqual({ name: targetPort, containerPort: port });
      }
    }
  });
});

test('the schemas can refuse an object', async () => {
  await expect(validate({ apiVersion: 'apps/v1', kind: 'Deployment', spec: { replicas: 'two' } })).rejects.toThrow(
    /replicas|selector/,
  );
});

test.each([
  [{ api: { replicas: 'two' } }, 'api/replicas'],
  [{ api: { replica: 2 } }, "'replica'"],
  [{ disk: { poolDir: 'pool' } }, 'disk/poolDir'],
  [{ postgres: { storage: { size: '8 GB' } } }, 'postgres/storage/size'],
  [{ postgres: { bundled: false } }, 'postgres.urlSecret.name'],
  [{ ingress: { enabled: true } }, 'ingress.host'],
  [{ hosts: { certificates: 'joined' } }, 'disk.privileged'],
])('%j is refused, naming %s', async (values, key) => {
  await expect(render(values)).rejects.toThrow(key);
});

test("by default only the agent is root, and only the api holds the authority's key", async () => {
  const containers = containersOf(await render());
  const named = (wanted: (container: Manifest) => boolean) => containers.filter(wanted).map(({ name }) => name);
  expect(named(({ securityContext }) => !securityContext.runAsNonRoot)).toEqual(['agent']);
  const mountsKey = ({ name, volumeMounts }: Manifest) =>
    name in services && volumeMounts.some((mount: Manifest) => mount.name === 'ca');
  expect(named(mountsKey)).toEqual(['api']);
});

test('values reach the services as they were given', async () => {
  const objects = await render(variants['open to the outside']);
  const pod = (name: string) => objects.map(podOf).find((spec) => spec?.containers[0].name === name);
  expect(envOf(pod('api').containers[0]).SHOAL_HISTORY_SECONDS).toBe('10000000');
  expect(envOf(pod('disk').containers[0]).SHOAL_TRANSFER_URL).toBe('https://$(NODE_NAME).example.org:54322');
  expect(pod('disk').initContainers[0].command).toContain('--name=$(NODE_NAME).example.org');
  expect(pod('api').initContainers[0].command).toContain('--name=shoal.example.org');
});

test("the chart has the package's version", () => {
  expect(parse(readFileSync(join(chart, 'Chart.yaml'), 'utf8'))).toMatchObject({ version, appVersion: version });
});
