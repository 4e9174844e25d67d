import type { Globals } from '@shoal/vmconf';
import type { Context } from '@shoal/vmctl/daemon/context';
import type { Agent } from '../agent.ts';
import type { StartQueue } from './upkeep.ts';

/** What the operations that only an agent can run work with. Their caller is root. */
export interface Daemon extends Context {
  agent: Agent;
  /** What `vmctl reload` reads. */
  configFile: string;
  /** Where an arriving stream is kept until it is whole. */
  spoolDirectory: string;
  /** Stores the global settings, and hands the socket to its owner. */
  setGlobals(globals: Globals): Promise<void>;
  setVerbose(verbose: boolean): void;
  startQueue: StartQueue;
  /** Changes to the configuration take turns. */
  exclusive<T>(job: () => Promise<T>): Promise<T>;
}
