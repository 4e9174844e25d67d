import type { WhoAmI } from '@shoal/client/types';
import type { JSX } from 'preact';
import { call, token } from './api.ts';
import { Field, Form } from './ui/form.tsx';
import { Problem } from './ui/parts.tsx';

export function SignIn({
  reason,
  onSignIn,
}: {
  reason: string | undefined;
  onSignIn(user: WhoAmI): void;
}): JSX.Element {
  async function submit({ token: typed = '' }: Record<string, string>): Promise<void> {
    if (!/^[!-~]+$/.test(typed)) throw new Error('A token is one word of ASCII characters.');
    token.set(typed);
    onSignIn(await call('GET', '/auth/whoami'));
  }
  return (
    <main class="sign-in card">
      <h1 class="brand">
        <img src="/console/icon.svg" alt="" width="36" height="36" />
        Shoal
      </h1>
      <Problem text={reason} />
      <Form action="Sign in" onSubmit={submit}>
        <Field label="Token" name="token" type="password" required autoComplete="current-password" />
        <p class="quiet">
          <code>shoal up</code> keeps the admin's in the file <code>admin-token</code> of its state directory.{' '}
          <code>shoal token create</code> makes others.
        </p>
      </Form>
    </main>
  );
}
