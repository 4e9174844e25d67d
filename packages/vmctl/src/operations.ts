// What vmctl can ask for. The same operations run in vmctl itself, over REST, and in an agent, for its socket.
import type { Config, VmSettings } from '@shoal/vmconf';

/** One line of `vmctl status`. */
export interface VmRow {
  id: number;
  name: string;
  state: 'running' | 'paused' | 'waiting' | 'stopping' | 'stopped';
  cpus: number;
  memory: number;
  owner: string;
  host?: string | undefined;
  pid?: number | undefined;
  resident?: number | undefined;
}

/** `target` is an id, or a name. */
export interface Target {
  target: string;
}

export type StartRequest = Target & Omit<VmSettings, 'name' | 'owner' | 'allowInstance'>;

export interface Started {
  id: number;
  host: string;
}

/** For whoever may use the socket; each checks that its caller owns the VM. */
export interface GuestOperations {
  status(request: object): VmRow[];
  start(request: StartRequest): Started;
  stop(request: Target & { force: boolean; wait: boolean }): { id: number };
  wait(request: Target): { id: number };
  pause(request: Target & { paused: boolean }): { id: number };
  console(request: Target & { fromStart: boolean }): undefined;
}

/** For root alone, and only ever run by an agent. */
export interface HostOperations {
  load(request: { config: Config }): undefined;
  /** Without a file, the host's own. Relative paths in it start at `directory`. */
  reload(request: { file?: string | undefined; directory: string }): undefined;
  reset(request: { what: 'all' | 'vms' | 'switches' }): undefined;
  log(request: { verbose: boolean }): undefined;
  send(request: Target): { id: number };
  receive(request: { name: string }): Started;
}

export interface Operations extends GuestOperations, HostOperations {}
export type Operation = keyof Operations;
export type RequestOf<O extends Operation> = Parameters<Operations[O]>[0];
export type ResultOf<O extends Operation> = ReturnType<Operations[O]>;

/** An operation's ties to the user. */
export interface Io {
  /** A warning. */
  note(text: string): void;
  input: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  write(data: Uint8Array): Promise<void>;
  /** Resolves once all that was written has reached its file or pipe. */
  flush(): Promise<void>;
  /** Aborts when the user has gone. */
  signal: AbortSignal;
}

export type Call = <O extends Operation>(operation: O, request: RequestOf<O>, io?: Partial<Io>) => Promise<ResultOf<O>>;

export type Handlers<Of extends Operation, Context> = {
  [O in Of]: (context: Context, request: RequestOf<O>, io: Io) => Promise<ResultOf<O>>;
};
