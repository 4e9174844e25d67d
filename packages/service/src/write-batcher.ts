import { type ErrorKind, ShoalError } from '@shoal/core';
import type { EventRequest, PatchRequest, Write, WriteResult } from '@shoal/proto/inventory';

const mostWrites = 64;
/** Well below gRPC's limit of 4 MiB for a request, even if every character takes three bytes. */
const mostCharacters = 2 ** 18;
const eventLingerMs = 25;

interface Waiting {
  write: Write;
  reply?: PromiseWithResolvers<string>;
}

/** Sends the writes of one turn of the event loop in one call, which costs both ends far less than a call each. */
export class WriteBatcher {
  readonly #send: (writes: Write[]) => Promise<WriteResult[]>;
  #waiting: Waiting[] = [];
  #characters = 0;
  #soon: NodeJS.Immediate | undefined;
  #later: NodeJS.Timeout | undefined;

  constructor(send: (writes: Write[]) => Promise<WriteResult[]>) {
    this.#send = send;
  }

  /** Resolves to the patched object's JSON. */
  patch(patch: PatchRequest): Promise<string> {
    const reply = Promise.withResolvers<string>();
    this.#add({ write: { patch }, reply }, patch.json.length);
    this.#soon ??= setImmediate(() => this.#flush());
    return reply.promise;
  }

  /** Nobody waits for an event, so it waits a moment for a call to share. */
  event(event: EventRequest): void {
    this.#add({ write: { event } }, event.message.length);
    this.#later ??= setTimeout(() => this.#flush(), eventLingerMs);
  }

  #add(waiting: Waiting, characters: number): void {
    if (this.#waiting.length >= mostWrites || this.#characters + characters > mostCharacters) this.#flush();
    this.#waiting.push(waiting);
    this.#characters += characters;
  }

  #flush(): void {
    const batch = this.#waiting;
    clearImmediate(this.#soon);
    clearTimeout(this.#later);
    [this.#waiting, this.#characters, this.#soon, this.#later] = [[], 0, undefined, undefined];
    if (batch.length === 0) return;
    this.#send(batch.map(({ write }) => write)).then(
      (results) => {
        for (const [index, { json, failure }] of results.entries()) {
          const reply = batch[index]?.reply;
          if (failure) reply?.reject(new ShoalError(failure.kind as ErrorKind, failure.code, failure.message));
          else reply?.resolve(json);
        }
      },
      (error: unknown) => {
        for (const { reply } of batch) reply?.reject(error);
      },
    );
  }
}
