// An injected fault, loaded through NODE_OPTIONS: an agent that has been marked freezes as it is about to accept a
// guest. The source has then offered the guest, and cannot know whether it runs there.
import { existsSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const markOf = (pid: number) => join(tmpdir(), `shoal-test-trap-${pid}`);

if (process.env.SHOAL_LAB_MEMBER?.endsWith('-agent')) {
  const { Verdicts } = await import('../../services/agent/src/moves/verdicts.ts');
  const { set } = Verdicts.prototype;
  Verdicts.prototype.set = function (attempt, verdict) {
    if (verdict === 'accepted' && this.get(attempt) === 'open' && existsSync(markOf(process.pid))) {
      rmSync(markOf(process.pid));
      process.kill(process.pid, 'SIGSTOP');
    }
    return set.call(this, attempt, verdict);
  };
}
