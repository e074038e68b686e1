// Runs before each test file that shares its process with others.
import { afterAll, vi } from 'vitest';

// The tests' own modules start afresh, so that no file sees what another did to a fixture. Those of dist/ stay loaded.
vi.resetModules();
afterAll(() => void vi.unstubAllEnvs());
