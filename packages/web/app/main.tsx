import type { WhoAmI } from '@shoal/client/types';
import { type JSX, render } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { call, list, signedOutEvent, token } from './api.ts';
import { DiskList } from './disks/list.tsx';
import { DiskPage } from './disks/page.tsx';
import { usePoll } from './live.ts';
import { Networks } from './networks.tsx';
import { Overview } from './overview.tsx';
import { linkTo, SessionContext, sessionOf } from './session.ts';
import { SignIn } from './sign-in.tsx';
import { Feedback } from './ui/feedback.tsx';
import { ThemeChoice } from './ui/theme.tsx';
import { VmList } from './vms/list.tsx';
import { VmPage } from './vms/page.tsx';

const sections = { overview: 'Overview', vms: 'Virtual machines', disks: 'Disks', networks: 'Networks' };

function useRoute(): string[] {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const changed = (): void => setHash(location.hash);
    addEventListener('hashchange', changed);
    return () => removeEventListener('hashchange', changed);
  }, []);
  return hash
    .split('/')
    .slice(1)
    .filter((part) => /^[-a-z\d.]+$/.test(part));
}

function pageFor(section: string, name: string | undefined): JSX.Element {
  if (section === 'vms') return name ? <VmPage name={name} /> : <VmList />;
  if (section === 'disks') return name ? <DiskPage name={name} /> : <DiskList />;
  return section === 'networks' ? <Networks /> : <Overview />;
}

function Console({ user, onSignOut }: { user: WhoAmI; onSignOut(): void }): JSX.Element {
  const home = user.grants[0]?.namespace.replace('*', 'default') ?? 'default';
  const [namespace = home, section = 'overview', name] = useRoute();
  const namespaces = usePoll('namespaces', () => list('Namespace'), 30_000).value?.map(({ metadata }) => metadata.name);
  const main = useRef<HTMLElement>(null);
  const place = linkTo(namespace, section, name ?? '');
  return (
    <SessionContext.Provider value={sessionOf(user, namespace)}>
      <button type="button" class="skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <header class="top">
        <span class="brand">
          <img src="/console/icon.svg" alt="" width="26" height="26" />
          Shoal
        </span>
        <nav aria-label="Sections">
          {Object.entries(sections).map(([id, title]) => (
            <a key={id} href={linkTo(namespace, id)} aria-current={id === section ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <label class="inline">
          Namespace
          <select
            value={namespace}
            onChange={({ currentTarget }) => location.assign(linkTo(currentTarget.value, section))}
          >
            {[...new Set([...(namespaces ?? []), namespace])].map((option) => (
              <option key={option}>{option}</option>
            ))}
          </select>
        </label>
        <ThemeChoice />
        <button type="button" onClick={onSignOut} title={`Signed in as ${user.name}`}>
          Sign out
        </button>
      </header>
      <main ref={main} tabIndex={-1} key={place}>
        {pageFor(section, name)}
      </main>
      <Feedback />
    </SessionContext.Provider>
  );
}

function App({ known }: { known: WhoAmI | undefined }): JSX.Element {
  const [user, setUser] = useState(known);
  const [reason, setReason] = useState<string>();
  function signOut(why?: string): void {
    token.clear();
    setUser(undefined);
    setReason(why);
  }
  useEffect(() => {
    const refused = (event: Event): void => user && signOut((event as CustomEvent<string>).detail);
    addEventListener(signedOutEvent, refused);
    return () => removeEventListener(signedOutEvent, refused);
  });
  return user ? <Console user={user} onSignOut={() => signOut()} /> : <SignIn reason={reason} onSignIn={setUser} />;
}

const known = token.get() ? await call<WhoAmI>('GET', '/auth/whoami').catch(() => undefined) : undefined;
render(<App known={known} />, document.body);
