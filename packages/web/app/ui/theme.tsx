import type { JSX } from 'preact';

const key = 'shoal-theme';
const themes = { 'light dark': 'System', light: 'Light', dark: 'Dark' };

function apply(): string {
  const scheme = localStorage.getItem(key) ?? 'light dark';
  document.documentElement.style.colorScheme = scheme;
  return scheme;
}
apply();

export function ThemeChoice(): JSX.Element {
  function choose(scheme: string): void {
    localStorage.setItem(key, scheme);
    apply();
  }
  return (
    <label class="inline">
      Theme
      <select value={apply()} onChange={({ currentTarget }) => choose(currentTarget.value)}>
        {Object.entries(themes).map(([scheme, title]) => (
          <option key={scheme} value={scheme}>
            {title}
          </option>
        ))}
      </select>
    </label>
  );
}
