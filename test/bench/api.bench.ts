// Reads by name against bare Fastify, the delay from a write to its watchers, and paging through many VMs.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Pool } from 'undici';
import { startApi, vms } from '../../services/api/src/testing/api.ts';
import { compare, median, seconds } from './measure.ts';

const vmCount = Number(process.env.SHOAL_BENCH_VMS ?? 20_000);
const connections = 16;
const heapMiB = 96;

// The objects are more than this heap could hold at once, so a list that gathered them would end the api.
const env = {
  NODE_OPTIONS: `--max-old-space-size=${heapMiB} --max-semi-space-size=16`,
  SHOAL_REQUESTS_PER_SECOND: '1000000',
};
await using api = await startApi({ replicas: 2, env });
const residentMiB = () =>
  Math.round(Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${api.pid()}/status`, 'utf8'))[1]) / 1024);

async function inParallel(workers: number, count: number, job: (index: number) => Promise<unknown>) {
  let next = 0;
  await Promise.all(
    Array.from({ length: workers }, async () => {
      while (next < count) await job(next++);
    }),
  );
}

const spec = { power: 'Stopped', cloudInit: { userData: '#cloud-config\n'.padEnd(5000, '# filler\n') } };
const create = (index: number) => api.client.create('VirtualMachine', { metadata: { name: `vm-${index}` }, spec });
const filling = await seconds(() => inParallel(50, vmCount, create));
console.log(`create, 50 writers: ${Math.round(vmCount / filling)} VMs/s`);

const resident = [];
let [listed, bytes] = [0, 0];
const paging = await seconds(async () => {
  for await (const { items } of api.client.pages('VirtualMachine')) {
    listed += items.length;
    bytes += items.length * JSON.stringify(items[0]).length;
    resident.push(residentMiB());
  }
});
if (listed !== vmCount) throw new Error(`${listed} of ${vmCount} VMs were listed`);
const quarters = [0, 1, 2, 3, 4].map((quarter) => resident[Math.round(((resident.length - 1) * quarter) / 4)]);
console.log(
  `paging through ${vmCount} VMs (${Math.round(bytes / 2 ** 20)} MiB) with a ${heapMiB} MiB heap: ${paging.toFixed(2)} s; ` +
    `api resident at each quarter: ${quarters.join(', ')} MiB`,
);
const whole = await seconds(() => api.http('GET', vms));
console.log(`the same list without a limit: ${whole.toFixed(2)} s; api resident after it: ${residentMiB()} MiB`);

await api.client.create('VirtualMachine', { metadata: { name: 'plain' } });
for (const [name, { client }] of [
  ['the same replica', api.replicas[0]],
  ['another replica', api.replicas[1]],
]) {
  const { metadata } = await api.client.patch('VirtualMachine', 'plain', { metadata: { labels: { turn: 'start' } } });
  const changes = client.watch('VirtualMachine', { resourceVersion: metadata.resourceVersion });
  const delays = [];
  for (let turn = 0; turn < 300; turn++) {
    let writing;
    delays.push(
      await seconds(() => {
        writing = api.client.patch('VirtualMachine', 'plain', { metadata: { labels: { turn: `${turn}` } } });
        return changes.next();
      }),
    );
    await writing;
  }
  await changes.return();
  console.log(
    `from sending a patch to its event at a watcher on ${name}: median ${(median(delays) * 1000).toFixed(2)} ms`,
  );
}

const peer = fork(new URL('./api-peer.ts', import.meta.url), [
  api.postgres.url,
  (await api.tlsFor({ role: 'api' })).directory,
]);
const [peerUrl] = await once(peer, 'message');
// A tenant's token takes the longest path: hash, lookup, rate count and role.
const { token } = await api.client.createToken({ name: 'bench', role: 'operator' });

function reader(url: string) {
  const pool = new Pool(url, { connections, connect: { ca: api.ca.cert } });
  const count = 6000;
  const read = async () => {
    const { statusCode, body } = await pool.request({
      method: 'GET',
      path: `${vms}/plain`,
      headers: { authorization: `Bearer ${token}` },
    });
    await body.dump();
    if (statusCode !== 200) throw new Error(`${url} answered ${statusCode}`);
  };
  return async () => count / (await seconds(() => inParallel(connections, count, read)));
}
const [ours, theirs] = [reader(api.url), reader(peerUrl)];
for (const warmUp of [ours, theirs]) await warmUp();
await compare({
  name: 'GET by name',
  unit: 'requests/s',
  peerName: 'bare Fastify and pg',
  ours,
  peer: theirs,
  target: { atLeast: 0.5 },
});
peer.kill();
