// Jest and Vitest, with the settings of docs/compilers.md.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { babelConfig, frameworks, node24, offline, onNode24, type Options } from './frameworks.js';
import { equipped, project, read } from './scratch.js';
import { documented, tsconfig } from './settings.js';

/** A program that runs `.test.ts` files with the page's settings. */
export interface TestRunner {
  /** The name of its mocking API, which is a global. */
  api: 'jest' | 'vi';
  /** Runs the tests among these files, and gives each one's failure, or null, by its full name. */
  run(options: Options, files: Record<string, string>): Record<string, string | null>;
}

interface Report {
  testResults: {
    message: string;
    assertionResults: { fullName: string; status: string; failureMessages: string[] }[];
  }[];
}

/** Both runners write the same report. They exit with 1 if a test fails, which the report tells of. */
function outcomes(folder: string, ...command: string[]): Record<string, string | null> {
  try {
    offline(folder, ...command, '--outputFile=report.json');
  } catch (error) {
    if (!existsSync(path.join(folder, 'report.json'))) throw error;
  }
  const { testResults } = JSON.parse(read(folder, 'report.json')) as Report;
  return Object.fromEntries(
    testResults.flatMap(({ message, assertionResults }) => {
      if (assertionResults.length === 0) throw new Error(message);
      return assertionResults.map(({ fullName, status, failureMessages }) => [
        fullName.trim(),
        status === 'passed' ? null : `${status}: ${failureMessages.join('\n')}`,
      ]);
    }),
  );
}

function jest(settings: (options: Options) => Record<string, string | object>): TestRunner {
  return {
    api: 'jest',
    run(options, files) {
      const folder = project({ ...files, ...settings(options) }, frameworks());
      const program = path.join(frameworks(), 'node_modules/jest/bin/jest.js');
      return outcomes(
        folder,
        process.execPath,
        program,
        '--json',
        '--no-watchman',
        '--runInBand',
        '--cacheDirectory=cache',
      );
    },
  };
}

function vitest(installed: () => string, node: () => string): TestRunner {
  return {
    api: 'vi',
    run(options, files) {
      const config = !options.experimentalDecorators && {
        'vite.config.js': documented('vite.config.js, Vite 8'),
      };
      const folder = project({ ...files, ...config, 'tsconfig.json': tsconfig(options) }, installed());
      const program = path.join(installed(), 'node_modules/vitest/vitest.mjs');
      return outcomes(folder, node(), program, 'run', '--globals', '--reporter=json');
    },
  };
}

export const TEST_RUNNERS = {
  'Jest with ts-jest': jest((options) => ({
    'jest.config.mjs': documented('jest.config.mjs'),
    'tsconfig.json': tsconfig(options),
  })),
  'Jest with Babel': jest((options) => ({
    'jest.config.mjs': documented('jest.config.mjs').replace(/^ *transform:.*\n/m, ''),
    'babel.config.json': {
      plugins: [...babelConfig(options).plugins, '@babel/plugin-transform-modules-commonjs'],
    },
  })),
  'Vitest 4': vitest(equipped, () => process.execPath),
  'Vitest 5': vitest(onNode24, node24),
};
