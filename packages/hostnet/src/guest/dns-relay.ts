import { createSocket } from 'node:dgram';
import { getServers } from 'node:dns';
import { once } from 'node:events';
import { familyOf } from '../addresses.ts';
import { dnsPort } from './dns.ts';

const patienceMs = 2000;

/** Puts a guest's query to each name server in turn. Undefined if none answers. */
export async function relayQuery(query: Buffer, upstreams: string[] = getServers()): Promise<Buffer | undefined> {
  for (const server of upstreams.filter(familyOf)) {
    const answer = await ask(server, query).catch(() => undefined);
    if (answer) return answer;
  }
  return undefined;
}

/** Each query has a socket of its own: its random port guards against forged answers, and guests' ids cannot clash. */
async function ask(server: string, query: Buffer): Promise<Buffer | undefined> {
  await using socket = createSocket(familyOf(server) === 6 ? 'udp6' : 'udp4').unref();
  const signal = AbortSignal.timeout(patienceMs);
  socket.on('error', () => {}).connect(dnsPort, server);
  await once(socket, 'connect', { signal });
  socket.send(query);
  const [answer]: Buffer[] = await once(socket, 'message', { signal });
  return answer?.subarray(0, 2).equals(query.subarray(0, 2)) ? answer : undefined;
}
