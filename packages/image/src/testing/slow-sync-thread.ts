import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { parentPort, workerData } from 'node:worker_threads';
import { attachImage } from '../open.ts';

// An injected fault: this thread's fdatasync lasts a while, and then fails.
fs.fdatasyncSync = () => {
  parentPort?.postMessage('syncing');
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
  throw Object.assign(new Error('injected'), { code: 'EIO' });
};
syncBuiltinESMExports();
attachImage(workerData, { borrow: true }).flush();
