import { Readable } from 'node:stream';
import type { ConsoleData } from '@shoal/proto/inventory';
import { definingHost } from '../access/defined.ts';
import { forbidden } from '../access/policy.ts';
import { hostOf, type Principal } from '../access/principal.ts';
import type { Api } from '../api.ts';

/** A guest's serial port for a user of a host's control socket, who keeps it when the guest moves away. */
export async function* consoleForHost(
  { resources, guests }: Api,
  who: Principal,
  messages: AsyncIterable<ConsoleData>,
  signal: AbortSignal,
): AsyncGenerator<Partial<ConsoleData>> {
  const rest = messages[Symbol.asyncIterator]();
  const first: ConsoleData | undefined = (await rest.next()).value;
  const ref = { namespace: 'default', name: first?.ref?.name ?? '' };
  const vm = await resources.get(who, 'VirtualMachine', ref);
  if (![vm.status.host, definingHost(vm)].includes(hostOf(who))) throw forbidden(who, `connect to VM "${ref.name}"`);
  const connect = await guests.console(who, ref, first?.fromStart ? 0 : undefined);
  async function* typed(): AsyncGenerator<Uint8Array> {
    for await (const { data } of { [Symbol.asyncIterator]: () => rest }) yield data;
  }
  const input = Readable.from(typed(), { objectMode: false }).on('error', () => {});
  for await (const data of connect(input, signal)) yield { data: Buffer.from(data) };
}
