import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:tls';
import { createAuthority, issue, writeTlsDirectory } from '@shoal/pki/authority';
import { newKeyPair } from '@shoal/pki/keys';
import { InventoryDefinition } from '@shoal/proto/inventory';
import { Inventory, keepRenewed, loadTls, Peers, renewAt, serveGrpc } from '@shoal/service';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { startApi } from '../testing/api.ts';

let api;
beforeAll(async () => {
  api = await startApi({ names: ['192.0.2.1', '2001:db8::1'] });
});
afterAll(() => api?.[Symbol.asyncDispose]());

const { publicKey, privateKey } = newKeyPair();
const joiner = async (options = {}) =>
  api.clientFor((await api.client.createToken({ name: 'new-host', role: 'join', ...options })).token);

test('a join token gives one certificate, which the api then accepts', async () => {
  const client = await joiner();
  const attempts = await Promise.allSettled(
    [1, 2, 3].map(() => client.join({ host: 'h5', publicKey, names: ['192.0.2.5'] })),
  );
  expect(attempts.map((attempt) => attempt.reason?.status ?? 201).sort()).toEqual([201, 401, 401]);
  const { cert, ca } = attempts.find((attempt) => attempt.value).value;
  expect(new X509Certificate(cert).subjectAltName).toBe('DNS:h5.host.shoal, IP Address:192.0.2.5');
  await writeTlsDirectory(api.file('h5'), ca, { cert, key: privateKey });
  using peers = new Peers(await loadTls(api.file('h5')));
  const host = await Inventory.connect(peers, api.grpcAddress).create('Host', { metadata: { name: 'h5' } });
  expect(host.metadata.name).toBe('h5');
});

test("a join token cannot take another's name, and a refusal does not use it up", async () => {
  await api.client.create('Host', { metadata: { name: 'taken' } });
  const client = await joiner();
  await expect(client.join({ host: 'taken', publicKey })).rejects.toMatchObject({ status: 409 });
  await expect(client.join({ host: 'h6', publicKey, names: ['api.shoal'] })).rejects.toThrow('names[0]');
  await expect(client.join({ host: 'h6', publicKey: 'junk' })).rejects.toThrow('publicKey');
  await expect(client.whoAmI()).rejects.toMatchObject({ status: 401 });
  await expect(api.client.join({ host: 'h6', publicKey })).rejects.toMatchObject({ status: 401 });
  expect(await client.join({ host: 'h6', publicKey })).toHaveProperty('cert');

  const replacement = await joiner({ host: 'taken' });
  await expect(replacement.join({ host: 'h7', publicKey })).rejects.toMatchObject({ status: 403 });
  expect(await replacement.join({ host: 'taken', publicKey })).toHaveProperty('cert');
});

test("only a host that the token names is certified for the api's address", async () => {
  const client = await joiner();
  for (const address of ['192.0.2.1', '2001:db8::1', '2001:db8:0::0:1']) {
    await expect(client.join({ host: 'h8', publicKey, names: [address] })).rejects.toThrow('a token made with --host');
  }
  const expected = await joiner({ host: 'h8' });
  expect(await expected.join({ host: 'h8', publicKey, names: ['192.0.2.1'] })).toHaveProperty('cert');
});

test('a certificate near its end is renewed, stored and served without a restart', async () => {
  const tls = await api.tlsFor({ role: 'host', host: 'h1' }, 1 / 24);
  const port = await serveGrpc(
    { ...api.running, tls },
    { host: '127.0.0.1', port: 0 },
    {
      definition: { ...InventoryDefinition, methods: { get: InventoryDefinition.methods.get } },
      implementation: { get: async () => ({ json: '{}' }) },
      allow: { get: ['host'] },
    },
  );
  const servedUntil = async () => {
    const socket = connect({ ...tls, host: '127.0.0.1', port, servername: 'h1.host.shoal', ALPNProtocols: ['h2'] });
    await once(socket, 'secureConnect');
    const { validToDate } = socket.getPeerX509Certificate();
    socket.destroy();
    return (validToDate - Date.now()) / 86_400_000;
  };
  expect(await servedUntil()).toBeLessThan(1);

  const { now } = Date;
  using clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + 50 * 60_000);
  void keepRenewed({ ...api.running, tls }, renewAt(api.grpcAddress, tls));
  await expect.poll(servedUntil).toBeGreaterThan(360);
  await expect.poll(() => readFileSync(`${tls.directory}/tls.crt`, 'utf8')).toBe(tls.cert);
  expect(new X509Certificate(tls.cert).checkIP('127.0.0.1')).toBeTruthy();
  expect(clock).toHaveBeenCalled();
});

test("a host cannot renew another's certificate, nor one of its own making", async () => {
  const h1 = await api.inventoryAs({ role: 'host', host: 'h1' });
  const forged = await issue(await createAuthority(), { role: 'host', host: 'h1' }, ['api.shoal']);
  for (const { cert } of [await api.tlsFor({ role: 'scheduler' }), forged, { cert: 'junk' }]) {
    await expect(h1.rpc.renewCertificate({ cert })).rejects.toMatchObject({ kind: 'Forbidden' });
  }
});

test('gRPC refuses a server of another name, and a caller from another authority', async () => {
  using peers = new Peers(await api.tlsFor({ role: 'scheduler' }));
  const misnamed = peers.client(InventoryDefinition, { role: 'overlay' }, api.grpcAddress);
  await expect(misnamed.listHeartbeats({})).rejects.toThrow(/altnames/);

  await writeTlsDirectory(
    api.file('stranger'),
    api.ca.cert,
    await issue(await createAuthority(), { role: 'scheduler' }),
  );
  using strangers = new Peers(await loadTls(api.file('stranger')));
  await expect(Inventory.connect(strangers, api.grpcAddress).rpc.listHeartbeats({})).rejects.toMatchObject({
    code: 'UNREACHABLE',
  });
});
