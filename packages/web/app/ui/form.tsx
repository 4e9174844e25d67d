import { explain } from '@shoal/core/errors';
import type { ComponentChildren, ComponentProps, JSX } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Problem } from './parts.tsx';

export interface FormProps {
  /** The submit button's text. */
  action: string;
  danger?: boolean | undefined;
  /** Gets the fields that are not empty. What it throws is shown in the form. */
  onSubmit(values: Record<string, string>): Promise<unknown>;
  onCancel?: () => void;
  children?: ComponentChildren;
}

export function Form({ action, danger, onSubmit, onCancel, children }: FormProps): JSX.Element {
  const [{ busy, problem }, setState] = useState<{ busy?: boolean; problem?: string }>({});
  function submit(event: Event): void {
    event.preventDefault();
    if (busy) return;
    const fields = [...new FormData(event.currentTarget as HTMLFormElement)].map(([name, value]) => [
      name,
      String(value).trim(),
    ]);
    setState({ busy: true });
    onSubmit(Object.fromEntries(fields.filter(([, value]) => value))).then(
      () => setState({}),
      (error: unknown) => setState({ problem: explain(error) }),
    );
  }
  return (
    <form onSubmit={submit}>
      {children}
      <Problem text={problem} />
      <div class="actions">
        {onCancel && (
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        )}
        <button type="submit" class={danger ? 'danger' : 'primary'} aria-busy={busy}>
          {action}
        </button>
      </div>
    </form>
  );
}

/** A modal form that closes once it has succeeded. The browser holds the focus in it, and returns it afterwards. */
export function FormDialog({
  title,
  onClose,
  onSubmit,
  ...form
}: FormProps & { title: string; onClose(): void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  const close = (): void => dialog.current?.close();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <h2 id={id}>{title}</h2>
      <Form {...form} onCancel={close} onSubmit={(values) => onSubmit(values).then(close)} />
    </dialog>
  );
}

export function Field({ label, ...input }: { label: string } & ComponentProps<'input'>): JSX.Element {
  return (
    <label class="field">
      {label}
      <input autoComplete="off" spellcheck={false} {...input} />
    </label>
  );
}

/** `none` is the first option's text; choosing it leaves the field empty. */
export function Choice({
  label,
  name,
  none,
  options = [],
}: {
  label: string;
  name: string;
  none: string;
  options: string[] | undefined;
}): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} name={name}>
        <option value="">{none}</option>
        {options.map((option) => (
          <option key={option}>{option}</option>
        ))}
      </select>
    </div>
  );
}

export function Check({ label, name }: { label: string; name: string }): JSX.Element {
  return (
    <label class="inline">
      <input type="checkbox" name={name} />
      {label}
    </label>
  );
}
