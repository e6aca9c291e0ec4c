import { existsSync, readFileSync } from 'node:fs';
import { validateWorkflow } from '@action-validator/core';
import { expect, it } from 'vitest';
import { ROOT } from '../rigs/process.js';

const WORKFLOW = readFileSync(`${ROOT}.github/workflows/ci.yml`, 'utf8');

it("follows GitHub's schema for a workflow, as one with a misspelt key does not", () => {
  expect(validateWorkflow(WORKFLOW).errors).toEqual([]);
  expect(validateWorkflow(WORKFLOW.replace('runs-on', 'run-on')).errors).not.toEqual([]);
});

it('runs only scripts that exist', () => {
  const { scripts } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
  expect(Object.keys(scripts)).toEqual(expect.arrayContaining(WORKFLOW.match(/(?<=npm run )\S+/g)));
  expect(WORKFLOW.match(/(scripts|\.ci)\/\S+/g).filter((path) => !existsSync(ROOT + path))).toEqual(
    [],
  );
});
