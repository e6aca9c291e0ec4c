/** Ends the run with a plain count, and with NO_SKIPS=1 fails a run that skipped anything. */
export default class Tally {
  onTestRunEnd(modules) {
    const states = modules.flatMap((module) =>
      [...module.children.allTests()].map((test) => test.result().state),
    );
    const count = (state) => states.filter((other) => other === state).length;
    console.log(
      `${count('passed')} passed, ${count('failed')} failed, ${count('skipped')} skipped`,
    );
    if (process.env.NO_SKIPS && count('skipped') > 0) {
      console.log('NO_SKIPS is set, so a skipped test fails the run.');
      process.exitCode = 1;
    }
  }
}
