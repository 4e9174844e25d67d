import type { VirtualMachine } from '@shoal/resources';
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { open, pathOf } from '../api.ts';
import { usePoll } from '../live.ts';
import { useSession } from '../session.ts';
import { attempt } from '../ui/feedback.tsx';
import type { Attachment } from './attachment.ts';

const views = { console: 'Serial console', screen: 'Screen', log: 'Log' };
type View = keyof typeof views;

const logCharacters = 100_000;
// biome-ignore lint/suspicious/noControlCharactersInRegex: it removes a terminal's control sequences
const controls = /\x1b(\[[\d;?]*[@-~]|c)|[\0-\x08\x0b-\x1f]/g;

function Log({ vm: { metadata } }: { vm: VirtualMachine }): JSX.Element {
  const { value, problem } = usePoll(metadata.uid, async () =>
    (await open('GET', pathOf('VirtualMachine', metadata, 'log'))).text(),
  );
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div class="display log" tabIndex={0} role="log" aria-label="Serial log">
      <pre>{problem ?? (value?.slice(-logCharacters).replace(controls, '') || 'The guest has printed nothing.')}</pre>
    </div>
  );
}

/** The terminal and the VNC client are large, so each is loaded when it is first shown. */
function Display({ view, path }: { view: 'console' | 'screen'; path: string }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const hint = useRef<HTMLParagraphElement>(null);
  const [attached, setAttached] = useState<Attachment>();
  useEffect(() => {
    const stop = new AbortController();
    const loading = view === 'console' ? import('./serial.ts') : import('./screen.ts');
    attempt(
      loading.then(
        ({ attach }) => box.current && !stop.signal.aborted && setAttached(attach(box.current, path, stop.signal)),
      ),
    );
    return () => stop.abort();
  }, [view, path]);
  // The guest gets every other key, Tab and Escape included.
  function leave(event: KeyboardEvent): void {
    if (event.key !== 'Escape' || !event.shiftKey) return;
    event.stopPropagation();
    hint.current?.focus();
  }
  return (
    <>
      <div class={`display ${view}`} ref={box} onKeyDownCapture={leave} />
      <p class="line quiet" ref={hint} tabIndex={-1}>
        Shift+Escape takes the keyboard back.
        <button type="button" onClick={attached?.focus}>
          Type here
        </button>
        {attached?.reboot && (
          <button type="button" onClick={attached.reboot}>
            Send Ctrl+Alt+Del
          </button>
        )}
      </p>
    </>
  );
}

export function Viewer({ vm }: { vm: VirtualMachine }): JSX.Element {
  const { operates } = useSession();
  const [chosen, choose] = useState<View>('console');
  const connectable = operates && ['Running', 'Paused', 'Migrating', 'Stopping'].includes(vm.status.phase ?? '');
  const offered: View[] = connectable ? ['console', 'screen', 'log'] : ['log'];
  const view = connectable ? chosen : 'log';
  return (
    <section class="card" aria-label="Guest">
      <div class="tabs">
        {offered.map((id) => (
          <button key={id} type="button" aria-pressed={id === view} onClick={() => choose(id)}>
            {views[id]}
          </button>
        ))}
      </div>
      {view === 'log' ? (
        <Log vm={vm} />
      ) : (
        <Display
          key={`${view}${vm.status.placement?.run}`}
          view={view}
          path={pathOf('VirtualMachine', vm.metadata, view)}
        />
      )}
    </section>
  );
}
