#!/usr/bin/env node
import { loadModule } from '../src/runtime/bundle.js';

const { runProcess } = (await loadModule('cli/process.js')) as typeof import('./process.js');
await runProcess(process.argv.slice(2));
