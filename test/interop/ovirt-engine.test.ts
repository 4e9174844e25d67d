// The engine API in the order that virt-v2v calls it, with virt-v2v's own upload plugin carrying the data.
import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { engineRoutes } from '@shoal/api/ovirt/engine';
import { parseXml } from '@shoal/api/ovirt/xml';
import { cached } from '@shoal/lab/cache';
import { unpackPackages } from '@shoal/lab/guest/debian';
import { Agent, fetch } from 'undici';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Cluster, startCluster } from '../support/cluster.ts';
import { booted, guestFiles, imageBytes } from '../support/guest.ts';
import { exec } from '../support/paths.ts';

let cluster: Cluster;
let dispatcher: Agent;
let session: string;
const ok = expect.objectContaining({ code: 0 });

async function post(path: string, form: Record<string, string>) {
  const options = { method: 'POST', body: new URLSearchParams(form), dispatcher };
  return (await fetch(`${cluster.env.SHOAL_URL}/ovirt-engine/${path}`, options)).json();
}
const login = (password: string) =>
  post('sso/oauth/token', { grant_type: 'password', scope: 'ovirt-app-api', username: 'admin@internal', password });

async function call(method: string, path: string, body?: string | Buffer, token = session) {
  const response = await fetch(`${cluster.env.SHOAL_URL}/ovirt-engine/api${path.replace('/ovirt-engine/api', '')}`, {
    method,
    body,
    dispatcher,
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/xml', version: '4' },
  });
  expect(response.headers.get('content-type')).toMatch(/^application\/xml/);
  const text = await response.text();
  const xml = parseXml(text, /<(\w+)/.exec(text)![1]!);
  return { status: response.status, xml, id: xml.attributes.get('id')!, fault: xml.text('detail') };
}

const diskXml = (name: string, more = '<format>cow</format><sparse>true</sparse>', id = randomUUID()) =>
  `<disk id="${id}"><name>${name}</name><provisioned_size>${imageBytes}</provisioned_size>${more}
    <storage_domains><storage_domain><name>data</name></storage_domain></storage_domains></disk>`;

async function open(disk: string, more = '<format>raw</format>') {
  const { id } = await call('POST', '/imagetransfers', `<image_transfer><disk id="${disk}"/>${more}</image_transfer>`);
  const { xml } = await call('GET', `/imagetransfers/${id}`);
  expect(xml.text('phase')).toBe('transferring');
  return {
    xml,
    url: xml.text('transfer_url')!,
    act: (action: string) => call('POST', `/imagetransfers/${id}/${action}`, '<action/>'),
    phase: async () => (await call('GET', `/imagetransfers/${id}`)).xml.text('phase'),
  };
}

/** The nbdkit plugin that Debian's virt-v2v carries as text inside its binary. */
async function uploadPlugin() {
  const tree = await cached('virt-v2v-1', (directory) => unpackPackages(directory, ['virt-v2v']));
  const scripts = readFileSync(`${tree}/usr/bin/virt-v2v`, 'latin1').match(/# -\*- python -\*-[^\0]*\n/g)!;
  writeFileSync(cluster.file('plugin.py'), scripts.find((script) => script.includes('def pwrite('))!, 'latin1');
  return cluster.file('plugin.py');
}

beforeAll(async () => {
  cluster = await startCluster({ hosts: 1 });
  dispatcher = new Agent({ connect: { ca: cluster.client.ca } });
  session = (await login(cluster.env.SHOAL_TOKEN!)).access_token;
});
afterAll(async () => {
  await dispatcher?.destroy();
  await cluster?.[Symbol.asyncDispose]();
});

test('a wrong password is refused, and a session ends at logout', async () => {
  expect(await login('wrong')).toMatchObject({ error: 'access_denied' });
  const { access_token: token } = await login(cluster.env.SHOAL_TOKEN!);
  expect((await call('GET', '', undefined, token)).xml.text('product_info/name')).toBe('Shoal');
  expect(await post('services/sso-logout', { scope: 'ovirt-app-api', token })).toEqual({});
  for (const route of Object.keys(engineRoutes)) {
    const [method, path] = route.split(' ') as [string, string];
    expect((await call(method, path, undefined, token)).status, route).toBe(401);
  }
});

test("virt-v2v's checks find the data center, the storage domain and the cluster", async () => {
  const center = (await call('GET', '/datacenters?search=storage.name%3Ddata&case_sensitive=true')).xml.find(
    'data_center',
  )!;
  const [domains, clusters] = await Promise.all(
    center.descendants('link').map((link) => call('GET', link.attributes.get('href')!)),
  );
  expect(domains!.xml.text('storage_domain/name')).toBe('data');
  expect([clusters!.xml.text('cluster/name'), clusters!.xml.text('cluster/cpu/architecture')]).toEqual([
    'Default',
    'x86_64',
  ]);
  for (const path of ['/datacenters?search=storage.name%3Dnone', '/hosts?search=hw_id%3Dx+and+status%3DUp', '/jobs']) {
    expect((await call('GET', path)).xml.children).toEqual([]);
  }
  expect((await call('GET', `/disks/${randomUUID()}`)).status).toBe(404);
  expect((await call('GET', '/templates')).status).toBe(404);
});

test("virt-v2v's plugin uploads a disk, qemu-img agrees, and its OVF becomes a VM that boots", async () => {
  const { image } = await guestFiles();
  const id = randomUUID();
  const disk = await call('POST', '/disks', diskXml('Web_Server-000', undefined, id));
  expect([disk.status, disk.id, disk.xml.text('status')]).toEqual([201, id, 'ok']);
  const transfer = await open(id);
  expect((await call('GET', transfer.xml.find('host')!.attributes.get('href')!)).xml.text('name')).toBe('h1');
  expect((await call('GET', `/disks/${id}`)).xml.text('status')).toBe('locked');
  expect((await call('DELETE', `/disks/${id}`)).status).toBe(409);

  const plugin = [
    'python',
    await uploadPlugin(),
    `size=${imageBytes}`,
    `url=${transfer.url}`,
    `cafile=${cluster.env.SHOAL_CA}`,
  ];
  expect(await exec('nbdcopy', ['--flush', image, '--', '[', 'nbdkit', '--exit-with-parent', ...plugin, ']'])).toEqual(
    ok,
  );
  await transfer.act('finalize');
  expect(await transfer.phase()).toBe('finished_success');
  expect(await cluster.shoal('disk', 'download', 'web-server-000', cluster.file('copy'))).toEqual(ok);
  expect(await exec('qemu-img', ['compare', image, cluster.file('copy')])).toEqual(ok);

  const item = (fields: object) =>
    `<Item>${Object.entries(fields)
      .map(([name, value]) => `<rasd:${name}>${value}</rasd:${name}>`)
      .join('')}</Item>`;
  const ovf = `<?xml version='1.0'?><ovf:Envelope><DiskSection><Disk ovf:diskId='${id}'/></DiskSection>
    <VirtualSystem><Name>Web_Server</Name><VirtualHardwareSection>
    ${item({ ResourceType: 4, AllocationUnits: 'MegaBytes', VirtualQuantity: 128 })}
    ${item({ ResourceType: 10, Connection: 'ovirtmgmt', MACAddress: '52:54:00:12:34:56' })}
    </VirtualHardwareSection></VirtualSystem></ovf:Envelope>`.replaceAll('<', '&lt;');
  await cluster.client.create('Network', { metadata: { name: 'ovirtmgmt' }, spec: { subnet: '10.9.0.0/24' } });
  const add = (text: string) =>
    call(
      'POST',
      '/vms',
      `<vm><initialization><configuration><type>ova</type><data>${text}</data></configuration></initialization></vm>`,
    );
  expect((await add(ovf)).xml.text('status')).toBe('down');
  expect((await call('GET', '/vms?search=name%3DWEB-server')).xml.text('vm/name')).toBe('Web_Server');
  await cluster.client.patch('VirtualMachine', 'web-server', { spec: { power: 'Running' } });
  expect((await booted(cluster, 'web-server')).status.interfaces![0]!.mac).toBe('52:54:00:12:34:56');

  // A network that is not there is made, and goes again if the VM is refused.
  const elsewhere = ovf
    .replace('ovirtmgmt', 'VLAN 7')
    .replace(':56', ':57')
    .replace(/&lt;Disk [^>]*>/, '');
  expect((await add(elsewhere)).status).toBe(409);
  await expect.poll(() => cluster.client.list('Network')).toHaveLength(1);
  expect((await add(elsewhere.replace('Web_Server', 'other'))).status).toBe(201);
  expect((await cluster.client.get('VirtualMachine', 'other')).spec.interfaces[0]!.network).toBe('vlan-7');
});

test('cancelling removes a new disk, but never one that held data or is being downloaded', async () => {
  const [fresh, filled] = [
    await call('POST', '/disks', diskXml('twin')),
    await call('POST', '/disks', diskXml('twin')),
  ];
  const first = await open(fresh.id);
  await first.act('cancel');
  expect([await first.phase(), (await call('GET', `/disks/${fresh.id}`)).status]).toEqual(['finished_cleanup', 404]);

  const data = randomBytes(4096);
  const upload = await open(filled.id);
  await upload.act('pause');
  await expect.poll(upload.phase).toBe('paused_user');
  await upload.act('resume');
  await expect.poll(upload.phase).toBe('transferring');
  expect((await fetch(upload.url, { method: 'PUT', body: data, dispatcher })).status).toBe(200);
  await upload.act('finalize');
  await upload.act('cancel');

  const download = await open(filled.id, '<direction>download</direction><format>raw</format>');
  const read = await fetch(download.url, { headers: { range: 'bytes=0-4095' }, dispatcher });
  expect(Buffer.from(await read.arrayBuffer())).toEqual(data);
  await download.act('cancel');
  expect((await call('GET', `/disks/${filled.id}`)).xml.text('status')).toBe('ok');
  await (await open(filled.id)).act('cancel');
  expect((await call('DELETE', `/disks/${filled.id}`)).status).toBe(200);
});

test('a qcow2 upload that is not qcow2 fails at finalize, with the reason', async () => {
  const disk = await call('POST', '/disks', diskXml('broken'));
  const upload = await open(disk.id, '');
  await fetch(upload.url, { method: 'PUT', body: randomBytes(4096), dispatcher });
  expect(await upload.act('finalize')).toMatchObject({ status: 409, fault: expect.stringMatching(/qcow2/) });
  expect((await call('GET', `/disks/${disk.id}`)).xml.text('status')).toBe('illegal');
});

test.each([
  ['preallocated qcow2', diskXml('x', '<format>cow</format><sparse>false</sparse>'), 400, /always sparse/],
  ['an unknown format', diskXml('x', '<format>vmdk</format>'), 400, /format must be one of raw, cow/],
  ['an unknown domain', diskXml('x').replace('>data<', '>nfs<'), 400, /must name one of: data/],
  [
    'no room',
    diskXml('x', '<format>raw</format><sparse>false</sparse>').replace(`${imageBytes}`, `${2 ** 50}`),
    507,
    /free/,
  ],
  ['an entity', `<!DOCTYPE d [<!ENTITY e SYSTEM "file:///none">]>${diskXml('&e;')}`, 400, /DOCTYPE/],
  ['an oversized body', diskXml('x'.repeat(2 ** 20)), 413, /over 1048576 bytes/],
])('a disk with %s gets a fault', async (_, body, status, why) => {
  expect(await call('POST', '/disks', body)).toMatchObject({ status, fault: expect.stringMatching(why) });
});

test('a body in UTF-16 with CRLF reads like a clean one', async () => {
  const body = Buffer.from(`\ufeff${diskXml('Büro &lt;1&gt;').replace('\n', '\r\n')}`, 'utf16le');
  expect((await call('POST', '/disks', body)).xml.text('name')).toBe('Büro <1>');
});

test("a tenant's token reaches its own namespace alone, within its role", async () => {
  await cluster.client.create('Namespace', { metadata: { name: 'team' } });
  const tokenFor = async (role: 'operator' | 'viewer') =>
    (await login((await cluster.client.createToken({ name: role, role, namespace: 'team' })).token)).access_token;
  const [operator, viewer] = [await tokenFor('operator'), await tokenFor('viewer')];
  const theirs = await call('POST', '/disks', diskXml('private'));
  expect((await call('GET', `/disks/${theirs.id}`, undefined, operator)).status).toBe(404);
  expect((await call('POST', '/disks', diskXml('ours'), viewer)).status).toBe(403);
  expect((await call('POST', '/disks', diskXml('ours'), operator)).status).toBe(201);
  expect((await call('GET', '/disks', undefined, viewer)).xml.children.map((disk) => disk.text('name'))).toEqual([
    'ours',
  ]);
});
