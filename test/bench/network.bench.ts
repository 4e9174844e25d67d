import { keyOf } from '@shoal/resources';
import { Planner } from '../../services/overlay/src/planner.ts';
import type { Namespace } from '../support/network/namespace.ts';
import { vmObject } from '../support/network/objects.ts';
import { Rig } from '../support/network/rig.ts';
import { entriesOfOneMove, simulateNetwork } from '../support/network/simulation.ts';
import { compare, median, seconds } from './measure.ts';

const scale = { ports: 10_000, members: 50, hosts: 100 };

/** Two hosts joined as an operator would by hand: a bridge, a vxlan device and a guest's veth on each, and no firewall. */
async function handMadePair(rig: Rig) {
  const [wire, ...namespaces] = await Promise.all(Array.from({ length: 5 }, () => rig.namespace()));
  await wire!.sh('ip link add wire up type bridge mcast_snooping 0');
  for (const n of [1, 2]) {
    const [host, guest] = [namespaces[n - 1]!, namespaces[n + 1]!];
    await wire!.sh(`ip link add p${n} type veth peer eth0 netns ${host.pid}; ip link set p${n} master wire up`);
    await host.sh(`ip address add 192.0.2.${n}/24 dev eth0; ip link set eth0 up; ip link add br0 up type bridge
      ip link add vx0 mtu 1450 master br0 up type vxlan id 5 dstport 4789 local 192.0.2.${n} remote 192.0.2.${3 - n}
      ip link add port type veth peer eth0 netns ${guest.pid}; ip link set port mtu 1450 master br0 up`);
    await guest.sh(`ip address add 10.1.0.${n + 1}/24 dev eth0; ip link set eth0 mtu 1450 up`);
  }
  return [namespaces[2]!, namespaces[3]!] as const;
}

/** Starts a server at 10.1.0.3, and returns what measures one TCP stream to it. On one CPU every cost counts in full. */
async function throughput(client: Namespace, server: Namespace) {
  await server.start(['iperf3', '--server', '--forceflush'], 'listening');
  await client.sh('ping -c1 -w10 10.1.0.3');
  return async () =>
    JSON.parse(await client.sh('iperf3 -J -c 10.1.0.3 -n 200M -A 0,0')).end.sum_received.bits_per_second / 1e9;
}

async function medianMs(runs: number, job: (run: number) => Promise<number>) {
  const times: number[] = [];
  for (let run = 0; run < runs; run++) times.push(await job(run));
  return `${(1000 * median(times)).toFixed(0)} ms`;
}

await using rig = await Rig.start(2);
const [h1, h2] = rig.hosts as [Rig['hosts'][0], Rig['hosts'][0]];

const plugTime = await medianMs(9, async (run) => {
  const { namespace } = rig.network({ subnet: '10.1.0.0/24' }).metadata;
  const vm = rig.publish(vmObject(`first${run}`, [{ network: 'lan' }], 'h1', namespace));
  const time = await seconds(() => h1.call('plug', vm));
  await h1.call('unplug', vm.metadata.uid);
  return time;
});
console.log(`plugging a host's first VM into a network: ${plugTime}`);

const network = rig.network({ subnet: '10.1.0.0/24' });
const [a, b] = [await rig.guest(h1, network), await rig.guest(h2, network)];
await rig.settle();
await compare({
  name: 'TCP between namespaces on two hosts',
  unit: 'Gbit/s',
  peerName: 'hand-made VXLAN',
  ours: await throughput(a.ns, b.ns),
  peer: await throughput(...(await handMadePair(rig))),
  target: { atLeast: 0.95 },
  pairs: 61,
});

const planner = new Planner();
const { counts, milliseconds } = entriesOfOneMove(planner, simulateNetwork(planner, scale));
const [members, others] = [counts.slice(0, scale.members), counts.slice(scale.members)];
const met = new Set(members).size === 1 && others.every((count) => count === 0);
console.log(
  `one move among ${scale.ports} simulated ports: at most ${Math.max(...members)} entries to each of ${members.length} ` +
    `member hosts and ${Math.max(...others)} to each of ${others.length} others, planned in ${milliseconds.toFixed(1)} ms ` +
    `(target constant, and none: ${met ? 'met' : 'MISSED'})`,
);

const wide = simulateNetwork(rig.planner, scale);
const joining = wide.add('real', 'h1');
h1.vms.add(joining.metadata.uid);
const joinSeconds = await seconds(() => h1.call('plug', joining));
const changeTime = await medianMs(5, (run) => {
  const vm = wide.vms[run]!;
  rig.planner.setVm(keyOf(vm.metadata), { ...vm, status: { ...vm.status, host: 's9' } });
  return seconds(() => h1.settle());
});
console.log(
  `a real kernel joins that network in ${joinSeconds.toFixed(1)} s, and takes in one change in ${changeTime}`,
);
