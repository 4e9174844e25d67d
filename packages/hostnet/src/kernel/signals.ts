import { randomUUID } from 'node:crypto';
import { PacketSocket } from '@shoal/sys/packet-socket';
import { macBytes } from '../addresses.ts';
import type { Port } from '../plan.ts';
import type { ProbeResult } from '../types.ts';
import { derivedMac } from './names.ts';

/** IEEE's first EtherType for local use. */
export const signalEtherType = 0x88b5;

const version = 1;
const kinds = { arrival: 1, probe: 2, echo: 3 };
const ethernetBytes = 14;
const headerBytes = ethernetBytes + 4;
const broadcast = 'ff:ff:ff:ff:ff:ff';
const smallestProbe = 68;
const probeTries = 3;
const probePatienceMs = 400;

export interface SignalOptions {
  host: string;
  deviceIndex: number;
  mark: number | undefined;
  onArrival(portId: string, attempt: string): void;
}

/**
 * Messages between the agents of one network, sent as frames through its tunnel. They need no service, take
 * one trip on the underlay, and meet the same filter as guests' frames. After the Ethernet header come a
 * version, a kind, a 16-bit length and that much text.
 */
export class Signals implements Disposable {
  readonly #socket: PacketSocket;
  readonly #options: SignalOptions;
  readonly #mac: Buffer;
  readonly #awaited = new Map<string, () => void>();

  constructor(options: SignalOptions) {
    this.#options = options;
    this.#mac = macBytes(derivedMac(options.host));
    this.#socket = new PacketSocket({
      deviceIndex: options.deviceIndex,
      mark: options.mark,
      accept: [
        [
          [12, 2, signalEtherType],
          [ethernetBytes, 1, version],
        ],
      ],
      framesPerSecond: 5000,
      onFrame: (frame) => this.#receive(frame),
    });
  }

  /** Sent from the guest's MAC, so that bridges and tunnels that learn do so from this too. */
  announceArrival({ id, attempt, mac }: Port): void {
    this.#send(macBytes(broadcast), macBytes(mac), kinds.arrival, `${id} ${attempt}`);
  }

  /** Finds the largest frame, up to `mtu`, that reaches a host and comes back. */
  async probe(host: string, mtu: number): Promise<ProbeResult> {
    const roundTripMs = await this.#roundTrip(host, smallestProbe, probeTries * 2);
    if (roundTripMs === undefined) return { host, mtu: 0 };
    let [passes, fails] = [smallestProbe, mtu + 1];
    for (let size = mtu; fails - passes > 1; size = (passes + fails) >> 1) {
      if ((await this.#roundTrip(host, size, probeTries)) === undefined) fails = size;
      else passes = size;
    }
    return { host, roundTripMs, mtu: passes };
  }

  [Symbol.dispose](): void {
    this.#socket[Symbol.dispose]();
  }

  async #roundTrip(host: string, size: number, tries: number): Promise<number | undefined> {
    const token = randomUUID();
    const echo = Promise.withResolvers<boolean>();
    this.#awaited.set(token, () => echo.resolve(true));
    const began = performance.now();
    const send = (): void => this.#send(macBytes(derivedMac(host)), this.#mac, kinds.probe, token, size);
    send();
    let sent = 1;
    using _repeats = setInterval(() => (sent++ < tries ? send() : echo.resolve(false)), probePatienceMs);
    const answered = await echo.promise;
    this.#awaited.delete(token);
    return answered ? performance.now() - began : undefined;
  }

  #send(to: Buffer, from: Buffer, kind: number, text: string, size = 0): void {
    const body = Buffer.from(text);
    const header = Buffer.from([
      signalEtherType >> 8,
      signalEtherType & 0xff,
      version,
      kind,
      body.length >> 8,
      body.length,
    ]);
    this.#socket.send(
      Buffer.concat([to, from, header, body], Math.max(headerBytes + body.length, ethernetBytes + size)),
    );
  }

  #receive(frame: Buffer): void {
    if (frame.length < headerBytes) return;
    const kind = frame.readUInt8(ethernetBytes + 1);
    const text = frame.toString('utf8', headerBytes, headerBytes + frame.readUInt16BE(ethernetBytes + 2));
    if (kind === kinds.arrival) {
      const [portId = '', ...attempt] = text.split(' ');
      this.#options.onArrival(portId, attempt.join(' '));
    } else if (this.#mac.equals(frame.subarray(0, 6))) {
      if (kind === kinds.echo) this.#awaited.get(text)?.();
      if (kind === kinds.probe)
        this.#send(frame.subarray(6, 12), this.#mac, kinds.echo, text, frame.length - ethernetBytes);
    }
  }
}
