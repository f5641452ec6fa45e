// Reads a page that builds a project file by file, such as the tutorial. docs/contributing.md has the conventions.
import path from 'node:path';
import { pages, read } from './examples.js';

/** The project's files at one point of the page, by their paths. */
export type Files = Record<string, string>;

/** A command that the reader types, and what the page says it prints. */
export interface Command {
  files: Files;
  command: string;
  output: string;
}

/** A diagram of the machine that `source` exports. */
export interface Picture {
  files: Files;
  source: string;
  picture: string;
}

export const walkthroughs = pages.filter((page) => /^```\w+ file="/m.test(read(page)));

const FILE = /^```\w+ file="(?<name>.*)"\n(?<code>[^]*?)^```$/;
const COMMAND = /^```console\n\$ (?<command>.*)\n(?<output>[^]*?)^```$/;
const PICTURE = /^!\[.*\]\((?<picture>\S+) '(?<source>.*)'\)$/;

export function stepsOf(page: string): { commands: Command[]; pictures: Picture[] } {
  const steps = { commands: [] as Command[], pictures: [] as Picture[] };
  const anyStep = new RegExp([FILE, COMMAND, PICTURE].map(({ source }) => source).join('|'), 'gm');
  let files: Files = {};
  for (const { groups } of read(page).matchAll(anyStep)) {
    const { name, code, command, output, picture, source } = groups!;
    if (name) files = { ...files, [name]: code };
    else if (command) steps.commands.push({ files, command, output });
    else steps.pictures.push({ files, source, picture: path.join(path.dirname(page), picture) });
  }
  return steps;
}
