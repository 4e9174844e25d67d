import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { createAuthority, issue } from '@shoal/pki/authority';
import { startQemu } from '@shoal/vmm/testing/qemu';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { inspectGuest } from '../../services/agent/src/inspect.ts';
import { exec, scratch, shoalBin } from '../support/paths.ts';

// The command, the agent's handler and QEMU are real. A fake api only carries the request between them.
let qemu;
const dir = scratch();
const ca = await createAuthority();
writeFileSync(dir.file('ca.crt'), ca.cert);
const fakeApi = createServer(await issue(ca, { role: 'api' }, ['127.0.0.1']), async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://api');
  if (!pathname.endsWith('/namespaces/blue/virtualmachines/web/inspect')) return response.writeHead(404).end();
  const query = { cpu: Number(searchParams.get('cpu')), translate: searchParams.get('translate') ?? '' };
  const { json } = await inspectGuest(qemu, query);
  response.writeHead(200, { 'content-type': 'application/json' }).end(json);
});

beforeAll(async () => {
  qemu = await startQemu('qemu64');
  await once(fakeApi.listen(0, '127.0.0.1'), 'listening');
});
afterAll(() => {
  qemu?.[Symbol.dispose]();
  fakeApi.close();
  dir[Symbol.dispose]();
});

const inspect = (...args: string[]) =>
  exec(shoalBin, ['inspect', 'web', '-n', 'blue', ...args], {
    env: {
      SHOAL_URL: `https://127.0.0.1:${fakeApi.address().port}`,
      SHOAL_TOKEN: 'token',
      SHOAL_CA: dir.file('ca.crt'),
    },
  });

test('prints the registers of the chosen CPU, as text or JSON', async () => {
  expect(await inspect('--cpu', '1')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^CPU 1: .*rip +0{12}fff0/s),
  });
  const { stdout } = await inspect('--json', '--translate', 'b8000');
  expect(JSON.parse(stdout)).toMatchObject({ cpu: 0, translation: { gva: '0xb8000', gpa: 0xb8000 } });
});

test('exits with 1 for an address that is not mapped, and for bad flags', async () => {
  expect(await inspect('--translate', '0x100000000')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('is not mapped'),
  });
  expect(await inspect('--cpu', 'one')).toMatchObject({ code: 1, stderr: expect.stringContaining('Give a number') });
  expect(await inspect('--translate', '')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('address is empty'),
  });
});
