import { OverlayDefinition } from '@shoal/proto/overlay';
import { keepRunning, type Options, type Peers, parse, type ServiceContext } from '@shoal/service';
import { KernelNetwork } from './kernel/network.ts';
import { Plan } from './plan.ts';
import type { HostNetwork } from './types.ts';
import { userNetwork } from './user.ts';

export type * from './types.ts';

/** The agent's settings that concern networking. */
export const hostNetworkOptions = {
  overlay: { value: 'HOST:PORT', help: "the overlay service's gRPC address", parse: parse.target },
  networking: {
    value: 'KIND',
    help: "kernel, or user for QEMU's user-mode NICs, which need no root",
    parse: parse.oneOf('kernel', 'user'),
    default: 'kernel',
  },
  localNat: {
    value: 'BOOL',
    help: 'NAT for local interfaces that do not set nat themselves',
    parse: parse.boolean,
    default: 'false',
  },
  guestDns: {
    value: 'IP,...',
    help: "where guests' DNS queries for outside names go (default: this host's name servers)",
    parse: (text: string): string[] => parse.list(text).map(parse.ip),
    optional: true,
  },
} satisfies Options;

export interface HostNetworkSettings {
  host: string;
  /** This host's address on the underlay. */
  address: string;
  overlay: string;
  networking: 'kernel' | 'user';
  localNat?: boolean;
  guestDns?: string[] | undefined;
  runDir: string;
  peers: Peers;
  context: Pick<ServiceContext, 'log' | 'signal' | 'cleanup'>;
}

/** Starts from the last plan that this host saw, and does not wait for the overlay service. */
export async function startHostNetwork(settings: HostNetworkSettings): Promise<HostNetwork> {
  const { host, address, peers, context } = settings;
  const plan = new Plan();
  const network =
    settings.networking === 'user'
      ? userNetwork(host, { address, mtu: 1500 }, plan)
      : context.cleanup.use(await KernelNetwork.start({ ...settings, log: context.log }, plan));
  const overlay = peers.client(OverlayDefinition, { role: 'overlay' }, settings.overlay);
  void keepRunning('following the network plan', context, async () => {
    for await (const delta of overlay.watchPlan({}, { signal: context.signal })) plan.apply(delta);
  });
  return network;
}
