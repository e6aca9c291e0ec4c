#!/usr/bin/env node
import { useCompileCache } from './compile-cache.js';

useCompileCache();
// Imported only now, since the cache serves what is loaded after it.
await import('./program.js');
