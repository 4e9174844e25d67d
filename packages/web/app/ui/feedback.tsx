import { explain } from '@shoal/core/errors';
import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { FormDialog, type FormProps } from './form.tsx';

type Question = Omit<FormProps, 'onCancel'> & { title: string };

let showQuestion: (question: Question) => void = () => {};
let showFailure: (text: string) => void = () => {};

/** Opens a form above the page. */
export function ask(question: Question): void {
  showQuestion(question);
}

/** Asks before something that cannot be undone. The focus starts on Cancel. */
export function confirm(
  title: string,
  consequence: ComponentChildren,
  action: string,
  onSubmit: FormProps['onSubmit'],
): void {
  ask({ title, action, onSubmit, danger: true, children: <p>{consequence}</p> });
}

/** Shows the reason if the action fails. */
export function attempt(action: Promise<unknown>): void {
  action.catch((error: unknown) => showFailure(explain(error)));
}

/** Mounted once: the place where questions and failures appear. */
export function Feedback(): JSX.Element {
  const [question, setQuestion] = useState<Question>();
  const [failure, setFailure] = useState<string>();
  [showQuestion, showFailure] = [setQuestion, setFailure];
  return (
    <>
      {question && <FormDialog {...question} onClose={() => setQuestion(undefined)} />}
      {failure && (
        <div class="toast problem" role="alert">
          {failure}
          <button type="button" onClick={() => setFailure(undefined)}>
            Dismiss
          </button>
        </div>
      )}
    </>
  );
}
