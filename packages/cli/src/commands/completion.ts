import { Argument, type Command } from 'commander';

// Each asks the installed command, so a saved script never goes out of date.
const scripts: Record<string, string> = {
  bash: `_shoal() {
  mapfile -t COMPREPLY < <(shoal __complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _shoal shoal`,
  zsh: `#compdef shoal
_shoal() {
  local -a offers
  offers=(\${(f)"$(shoal __complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( \${#offers} )); then compadd -a offers; else _files; fi
}
if [[ \${funcstack[1]} == _shoal ]]; then _shoal "$@"; else compdef _shoal shoal; fi`,
  fish: `function __shoal_offers
  set -l typed (commandline -ct)
  set -l offers (shoal __complete -- (commandline -opc)[2..] "$typed" 2>/dev/null)
  if set -q offers[1]; printf '%s\\n' $offers; else; __fish_complete_path "$typed"; end
end
complete -c shoal -f -a '(__shoal_offers)'`,
};

export function register(program: Command): void {
  program
    .command('completion')
    .description('print a script that completes commands, flags and names: source <(shoal completion bash)')
    .addArgument(new Argument('<shell>').choices(Object.keys(scripts)))
    .action((shell: string) => console.log(scripts[shell]));
  // No file has this name, so every command is loaded for it.
  program
    .command('__complete', { hidden: true })
    .argument('[words...]')
    .action(async (words: string[]) => {
      for (const offer of await (await import('../completion.ts')).complete(program, words)) console.log(offer);
    });
}
