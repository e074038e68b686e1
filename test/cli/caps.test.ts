import { expect, it } from 'vitest';
import { flowcert, inScratchFolder, json, write } from './support.js';

inScratchFolder();

const input = { bus: 2, quantity: 'load-p', weight: 1 };

it.each([
  ['capped.json --max Inf', { min: -1 }],
  ['capped.json --min -inf', { max: 2 }],
  ['two-bus --input 2:load-p:min=0,max=Inf', { min: 0 }],
  ['two-bus --input 2:load-p:min=-Infinity,max=5 --max +Inf', {}],
])('certify %s leaves that side without a cap', async (line, caps) => {
  write('capped.json', { case: 'two-bus', inputs: [{ ...input, min: -1, max: 2 }] });
  expect((await json(`certify ${line}`)).document.study.inputs).toEqual([{ ...input, ...caps }]);
});

it.each([
  ['--min Inf', 'For no cap, write -Inf.'],
  ['--input 2:load-p:max=-Inf', 'For no cap, write Inf.'],
  ['--input 2:load-p:weight=Inf', 'Expected a number'],
  ['--sigma Inf', 'Expected a number'],
])('refuses %s', async (flags, words) => {
  expect(await flowcert(`certify two-bus ${flags}`)).toMatchObject({ code: 2, stderr: expect.stringContaining(words) });
});
