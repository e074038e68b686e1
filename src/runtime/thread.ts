// Where each thread of a pool starts. Its argument is the path in dist/ of the module whose default export does the work.
import { loadModule } from './bundle.js';

export default ((await loadModule(process.argv[2])) as { default: unknown }).default;
