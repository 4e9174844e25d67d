import { expect } from 'vitest';
import type { Namespace } from './namespace.ts';

export const soon = <T>(look: () => T) => expect.poll(look, { timeout: 30_000, interval: 50 });

/** Whether a packet of exactly this size passes with DF set. */
export function pingsAtFullSize(from: Namespace, address: string, mtu: number) {
  return from.reaches(address, `-M do -s ${mtu - 28}`);
}

/** Answers each TCP connection with the output of a shell command. */
export async function serveTcp(on: Namespace, port: number, command: string) {
  const server = on.spawn(['busybox', 'nc', '-ll', '-p', String(port), '-e', 'sh', '-c', command]);
  await on.sh(`until ss -Hltn sport = :${port} | grep -q .; do sleep 0.02; done`);
  return { [Symbol.dispose]: () => void server.kill() };
}

/** What a server says, or nothing if it cannot be reached in time. */
export function fetchTcp(from: Namespace, address: string, port: number, filter = 'cat') {
  return from.sh(`busybox nc -w 1 ${address} ${port} </dev/null | ${filter}`);
}

/** Whether several megabytes arrive whole over TCP. */
export async function transfers(to: Namespace, from: Namespace, address: string) {
  const data = 'seq 500000';
  using _server = await serveTcp(from, 5001, data);
  const received = await to.sh(`busybox nc ${address} 5001 </dev/null | md5sum`);
  return received === (await to.sh(`${data} | md5sum`));
}
