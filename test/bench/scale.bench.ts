// Usage: npm run bench -- scale [HOSTS [VMS]]. The real Postgres, api and scheduler; simulated hosts on real gRPC.
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { startControlPlane } from '../support/control-plane.ts';
import { simulateHost } from '../support/simulated-host.ts';
import { median, seconds } from './measure.ts';

const [hostCount = 1000, vmCount = 20_000] = process.argv.slice(2).map(Number);
const numbers = (count: number) => Array.from({ length: count }, (_, n) => n);
const verdict = (met: boolean) => (met ? 'met' : 'MISSED');

async function inParallel(count: number, width: number, job: (n: number, lane: number) => Promise<unknown>) {
  let next = 0;
  await Promise.all(
    numbers(width).map(async (lane) => {
      while (next < count) await job(next++, lane);
    }),
  );
}

async function until(done: () => Promise<boolean>, everyMs = 100) {
  while (!(await done())) await sleep(everyMs);
}

/** Committed single-row updates a second, each a transaction of its own. */
async function bareUpdateRate(url: string, connections: number) {
  await using stack = new AsyncDisposableStack();
  const clients = numbers(connections).map(() => stack.adopt(new pg.Client(url), (client) => client.end()));
  for (const client of clients) await client.connect();
  await clients[0]!.query(`DROP TABLE IF EXISTS bare;
    CREATE TABLE bare AS SELECT id, '' AS host FROM generate_series(0, 9999) id; ALTER TABLE bare ADD PRIMARY KEY (id)`);
  const count = 1000;
  const update = (n: number, lane: number) =>
    clients[lane]!.query('UPDATE bare SET host = $1 WHERE id = $2', [`h${n}`, n]);
  return count / (await seconds(() => inParallel(count, connections, update)));
}

/** CPU seconds so far of a process and its living children. */
function cpuSeconds(root: number) {
  let ticks = 0;
  for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    try {
      const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]!.split(' ').map(Number);
      if (Number(pid) === root || fields[1] === root) ticks += fields[11]! + fields[12]!;
    } catch {
      // It ended while the list was read.
    }
  }
  return ticks / 100;
}

// An orderly exit takes the services with it.
process.once('SIGTERM', () => process.exit(1));
await using plane = await startControlPlane({ SHOAL_LOG_LEVEL: 'warn' });
const { client, postgres } = plane;
await using hosts = new AsyncDisposableStack();
const joined = await seconds(() =>
  inParallel(hostCount, 16, async (n) => hosts.use(await simulateHost(plane, `h${n}`))),
);
console.log(`${hostCount} hosts joined in ${joined.toFixed(1)} s`);

/** CPU seconds of each service while the job runs, and the latency of reading a VM over REST meanwhile. */
async function observe(vm: string, job: () => Promise<unknown>) {
  const pids = { api: plane.pid('api'), scheduler: plane.pid('scheduler'), postgres: postgres.pid() };
  const before = Object.values(pids).map(cpuSeconds);
  const latencies: number[] = [];
  let running = true;
  const probing = (async () => {
    for (; running; await sleep(25)) latencies.push(1000 * (await seconds(() => client.get('VirtualMachine', vm))));
  })();
  const took = await seconds(job);
  running = false;
  await probing;
  const load = Object.entries(pids).map(
    ([name, pid], n) => `${name} ${Math.round((100 * (cpuSeconds(pid) - before[n]!)) / took)}%`,
  );
  const p99 = latencies.toSorted((a, b) => a - b)[Math.floor(latencies.length * 0.99)]!;
  return {
    took,
    report: `GET median ${median(latencies).toFixed(1)} ms, p99 ${p99.toFixed(1)} ms; of one core: ${load.join(', ')}`,
  };
}

const anyVm = async (fields: string) =>
  (await client.pages('VirtualMachine', { fields }).next()).value.items.length > 0;

/** Creates the VMs with no scheduler running, then times a new one from its start until it has bound them all. */
async function place(prefix: string, count: number) {
  const create = (n: number) =>
    client.create('VirtualMachine', { metadata: { name: `${prefix}${n}` }, spec: { memory: '1Gi' } });
  const created = await seconds(() => inParallel(count, 64, create));
  await plane.start('scheduler');
  const { took, report } = await observe(`${prefix}0`, () =>
    until(async () => (await plane.metric('scheduler', 'shoal_scheduler_placements_total')) >= count),
  );
  const lag = await seconds(() => until(async () => !(await anyVm('status.phase=Starting')), 250));
  console.log(
    `${count} VMs: created in ${created.toFixed(1)} s, placed in ${took.toFixed(1)} s, all Running ${lag.toFixed(1)} s later`,
  );
  console.log(`  meanwhile: ${report}`);
  return took;
}

const bare = new Map([1, 16].map((connections) => [connections, [] as number[]]));
async function measureBare() {
  for (const [connections, rates] of bare) rates.push(await bareUpdateRate(postgres.url, connections));
}

await measureBare();
const tenth = await place('early', vmCount / 10);
await plane.kill('scheduler', 'SIGTERM');
await measureBare();
// The first tenth stays, which only makes this round harder.
const whole = await place('vm', vmCount);
await measureBare();

const rate = vmCount / whole;
for (const [connections, rates] of bare) {
  const ratio = rate / median(rates);
  console.log(
    `placement: shoal ${Math.round(rate)}/s, bare Postgres updates on ${connections} connection(s) ` +
      `${Math.round(median(rates))}/s (of ${rates.map(Math.round).join(', ')}), ` +
      `ratio ${ratio.toFixed(2)} (target at least 0.25: ${verdict(ratio >= 0.25)})`,
  );
}
console.log(
  `ten times the VMs: ${(whole / tenth).toFixed(1)} times the time (target at most 12: ${verdict(whole <= 12 * tenth)})`,
);
console.log(`idle: ${(await observe('vm0', () => sleep(8000))).report}`);
const resident = async (name: string) =>
  `${name} ${Math.round((await plane.metric(name, 'process_resident_memory_bytes')) / 2 ** 20)} MiB`;
console.log(`memory: ${await resident('api')}, ${await resident('scheduler')}`);
