import { explain } from '@shoal/core/errors';
import { formatBytes } from '@shoal/core/quantity';
import type { Disk } from '@shoal/resources';
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { list } from '../api.ts';
import { usePoll } from '../live.ts';
import { useSession } from '../session.ts';
import { ask } from '../ui/feedback.tsx';
import { Choice, Field } from '../ui/form.tsx';
import { Bar, Problem } from '../ui/parts.tsx';
import { createDiskFor, unfinished, upload } from './upload.ts';

interface Job {
  file: File;
  disk: Disk;
  sent: number;
  /** Present while it runs. */
  stop?: AbortController | undefined;
  problem?: string | undefined;
}

/** By the disk's uid. Uploads go on while the user looks at other pages. */
const jobs = new Map<string, Job>();
let redraw = (): void => {};

addEventListener('beforeunload', (event) => {
  if (jobs.values().some(({ stop }) => stop)) event.preventDefault();
});

function start(file: File, disk: Disk): void {
  const { uid } = disk.metadata;
  if (jobs.get(uid)?.stop) return;
  const stop = new AbortController();
  const job: Job = { file, disk, stop, sent: jobs.get(uid)?.sent ?? 0 };
  const update = (change: Partial<Job>): void => {
    jobs.set(uid, Object.assign(job, change));
    redraw();
  };
  update({});
  upload({ file, disk, signal: stop.signal, onProgress: (sent) => update({ sent }) }).then(
    () => forget(uid),
    (error: unknown) => update({ stop: undefined, problem: stop.signal.aborted ? undefined : explain(error) }),
  );
}

function forget(uid: string): void {
  jobs.delete(uid);
  redraw();
}

export function PoolChoice(): JSX.Element | null {
  const { administersCluster } = useSession();
  const pools = usePoll('pools', async () => (administersCluster ? list('StoragePool') : []), 30_000).value;
  return administersCluster ? (
    <Choice label="Pool" name="pool" none="The default" options={pools?.map(({ metadata }) => metadata.name)} />
  ) : null;
}

function Progress({ job: { file, disk, sent, stop, problem } }: { job: Job }): JSX.Element {
  const { name, uid } = disk.metadata;
  const detail = sent === file.size && stop ? 'Verifying…' : `${formatBytes(sent)} of ${formatBytes(file.size)}`;
  return (
    <div class="card">
      <div class="line">
        <Bar label={`${file.name} to ${name}`} detail={detail} value={sent} max={file.size} />
        <button type="button" onClick={() => (stop ? stop.abort() : start(file, disk))}>
          {stop ? 'Pause' : 'Resume'}
        </button>
        {!stop && (
          <button type="button" onClick={() => forget(uid)}>
            Hide
          </button>
        )}
      </div>
      <Problem text={problem} />
    </div>
  );
}

export function Uploads({ disks }: { disks: Disk[] }): JSX.Element {
  const { namespace } = useSession();
  const [, setRevision] = useState(0);
  const [over, setOver] = useState(false);
  useEffect(() => {
    redraw = () => setRevision((revision) => revision + 1);
  }, []);

  function offer(file: File | undefined): void {
    if (!file) return;
    const earlier = unfinished(disks, file);
    if (earlier) {
      start(file, earlier);
      return;
    }
    const suggested = file.name
      .replace(/\.\w+$/, '')
      .toLowerCase()
      .match(/[a-z\d]+/g)
      ?.join('-');
    ask({
      title: `Upload ${file.name}`,
      action: 'Upload',
      children: (
        <>
          <Field label="Name" name="name" required defaultValue={suggested} />
          <PoolChoice />
        </>
      ),
      onSubmit: async ({ name = '', pool }) => start(file, await createDiskFor(file, namespace, name, pool)),
    });
  }
  function drag(event: DragEvent): void {
    event.preventDefault();
    setOver(event.type === 'dragover');
    if (event.type === 'drop') offer(event.dataTransfer?.files[0]);
  }
  function choose(input: HTMLInputElement): void {
    offer(input.files?.[0]);
    input.value = '';
  }
  return (
    <>
      <label class={over ? 'drop over' : 'drop'} onDragOver={drag} onDragLeave={drag} onDrop={drag}>
        <strong>Drop a qcow2, raw or ISO image here, or choose a file</strong>
        <span class="quiet">The same file resumes an upload that broke off.</span>
        <input type="file" onChange={({ currentTarget }) => choose(currentTarget)} />
      </label>
      {[...jobs].map(([uid, job]) => (
        <Progress key={uid} job={job} />
      ))}
    </>
  );
}
