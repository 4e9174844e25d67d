import { JobPool } from '@shoal/image/jobs/pool';
import { keepImage } from './attach.ts';
import type * as operations from './operations.ts';

/** The threads on which this service waits for storage. */
export class Jobs extends JobPool<typeof operations> {
  constructor() {
    super(new URL('./job-thread.ts', import.meta.url), keepImage);
  }
}
