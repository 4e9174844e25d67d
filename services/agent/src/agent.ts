import type { HostNetwork } from '@shoal/hostnet';
import type { Inventory, Logger, Peers } from '@shoal/service';
import type { BoundVms } from './bound-vms.ts';
import type { Changes } from './changes.ts';
import type { Guests } from './guests.ts';
import type { Verdicts } from './moves/verdicts.ts';
import type { Installation } from './qemu/installation.ts';

/** The parts of a running agent. */
export interface Agent {
  host: string;
  /** This host's address on the underlay. */
  address: string;
  log: Logger;
  signal: AbortSignal;
  inventory: Inventory;
  peers: Peers;
  network: HostNetwork;
  installation: Installation;
  vms: BoundVms;
  guests: Guests;
  changes: Changes;
  verdicts: Verdicts;
  /** The host is shutting down, and starts no more guests. */
  goingDown: boolean;
}
