// Preloaded into the unchanged product. A function that TEST_DLL exports as Test_NAME takes the
// place of NAME, and the functions that TEST_MISSING matches cannot be bound.
import koffi from 'koffi';

const { TEST_DLL, TEST_MISSING = '^$' } = process.env;
const { load } = koffi;
const standIn = TEST_DLL && load(TEST_DLL);

function exported(name) {
  try {
    return standIn && standIn.symbol(`Test_${name}`);
  } catch {
    return false;
  }
}

koffi.load = (path) => {
  const real = load(path);
  return {
    func(convention, name, ...types) {
      if (new RegExp(TEST_MISSING).test(name)) throw new Error(`Cannot find function '${name}'`);
      return exported(name)
        ? standIn.func(convention, `Test_${name}`, ...types)
        : real.func(convention, name, ...types);
    },
  };
};
