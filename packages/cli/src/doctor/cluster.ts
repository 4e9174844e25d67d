import { once } from 'node:events';
import { isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { connect, type ShoalClient } from '@shoal/client';
import { codeOf, explain, formatBytes, isKind, parseQuantity } from '@shoal/core';
import { version } from '@shoal/core/version';
import { type Condition, conditionOf, isReady, type Kind, keyOf, kinds, type ResourceOf } from '@shoal/resources';
import { type Finding, fail, ok, warn } from './finding.ts';

const timeoutMs = 20_000;
const expiryWarningDays = 14;
const stuckMs = 600_000;
const lowPoolShare = 0.05;
const mostNamed = 10;

function daysUntil(time: Date | string): number {
  return Math.floor((new Date(time).getTime() - Date.now()) / 86_400_000);
}

function whyNotReady(object: { status: { conditions?: Condition[] } }): string {
  const condition = conditionOf(object, 'Ready');
  return condition?.message ?? condition?.reason ?? 'nothing has reported on it';
}

async function checkApi(client: ShoalClient, signal: AbortSignal): Promise<Finding[]> {
  await client.request('GET', '/readyz', undefined, { signal });
  const { shoalVersion } = await client.request<{ shoalVersion: string }>('GET', '/version', undefined, { signal });
  const { hostname, port } = new URL(client.url);
  const host = hostname.replace(/^\[|\]$/g, '');
  const socket = connectTls({
    host,
    port: Number(port || 443),
    ca: client.ca,
    ...(!isIP(host) && { servername: host }),
  });
  await once(socket, 'secureConnect', { signal });
  const days = daysUntil(socket.getPeerCertificate().valid_to);
  socket.destroy();
  const [api, certificate] = [
    `${client.url} is ready, version ${shoalVersion}`,
    `the api's is good for ${days} more days`,
  ];
  return [
    shoalVersion === version ? ok('api', api) : warn('api', api, `This command is version ${version}.`),
    days < expiryWarningDays
      ? warn('certificate', certificate, "The api's log says why it is not renewed.")
      : ok('certificate', certificate),
  ];
}

type Judges = { [K in Kind]?: (object: ResourceOf<K>, name: string) => Finding | undefined };

const judges: Judges = {
  Host: (host, name) =>
    isReady(host)
      ? undefined
      : fail(name, `not ready: ${whyNotReady(host)}`, "Check the host's agent, and its link to the api."),
  StoragePool(pool, name) {
    if (!isReady(pool))
      return fail(name, `not ready: ${whyNotReady(pool)}`, `Check the disk service of ${pool.spec.host}.`);
    const [free, capacity] = [parseQuantity(pool.status.free ?? 0), parseQuantity(pool.status.capacity ?? 0)];
    return free < capacity * lowPoolShare
      ? warn(name, `only ${formatBytes(free)} free`, 'Delete or compact disks.')
      : undefined;
  },
  VirtualMachine(vm, name) {
    if (vm.status.phase === 'Failed') return fail(name, whyNotReady(vm));
    return vm.status.phase === 'Pending' ? warn(name, `waiting: ${whyNotReady(vm)}`) : undefined;
  },
  Disk: (disk, name) => (disk.status.phase === 'Illegal' ? fail(name, whyNotReady(disk)) : undefined),
  Network: (network, name) =>
    conditionOf(network, 'Ready')?.status === 'False' ? warn(name, whyNotReady(network)) : undefined,
};

async function checkKind<K extends Kind>(client: ShoalClient, kind: K, allNamespaces: boolean): Promise<Finding[]> {
  const findings: Finding[] = [];
  let count = 0;
  try {
    for await (const { items } of client.pages(kind, { allNamespaces, signal: AbortSignal.timeout(10 * timeoutMs) })) {
      count += items.length;
      for (const object of items) {
        const { deletionTimestamp, finalizers } = object.metadata;
        const name = `${kind.toLowerCase()} ${keyOf(object.metadata)}`;
        const stuck = deletionTimestamp && Date.now() - Date.parse(deletionTimestamp) > stuckMs;
        const finding = stuck
          ? warn(name, `its deletion waits for ${finalizers?.join(', ')}`)
          : judges[kind]?.(object, name);
        if (finding) findings.push(finding);
      }
    }
  } catch (error) {
    // A tenant's token shows the tenant's part.
    if (isKind(error, 'Forbidden')) return [];
    throw error;
  }
  const { plural } = kinds[kind];
  if (count === 0 && kind === 'Host')
    return [fail(plural, 'there is none', 'Start an agent, or run `shoal join` on a host.')];
  if (findings.length === 0) return [ok(plural, `${count}, none in trouble`)];
  findings.sort((a, b) => a.status.localeCompare(b.status));
  const more = findings.splice(mostNamed).length;
  return more > 0 ? [...findings, warn(plural, `${more} more are in trouble`)] : findings;
}

/** The cluster that the `SHOAL_*` variables or the state directory name, as far as the token shows it. */
export async function checkCluster(state: string | undefined): Promise<Finding[]> {
  const findings: Finding[] = [];
  try {
    using client = await connect({ state });
    findings.push(...(await checkApi(client, AbortSignal.timeout(timeoutMs))));
    const { name, grants, expiresAt } = await client.whoAmI();
    const ending = expiresAt && daysUntil(expiresAt) < 1;
    findings.push(ending ? warn('token', `${name} expires at ${expiresAt}`) : ok('token', name));
    const wide = grants.some(({ namespace }) => namespace === '*');
    const own = wide ? client : client.inNamespace(grants[0]?.namespace ?? client.namespace);
    for (const kind of Object.keys(judges) as Kind[]) findings.push(...(await checkKind(own, kind, wide)));
  } catch (error) {
    findings.push((codeOf(error) === 'NO_CLUSTER' ? warn : fail)('cluster', explain(error)));
  }
  return findings;
}
