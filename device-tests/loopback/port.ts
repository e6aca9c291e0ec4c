export type Pair = 'rts-cts' | 'dtr-dsr';

/** An open serial port. A call throws if the driver refuses it. */
export interface Port {
  /**
   * Sets 8 data bits, no parity, one stop bit and no flow control. False if the port does not take
   * the rate.
   */
  configure(baud: number): boolean;
  /** Empties the driver's queues. */
  discard(): void;
  /** Gives the number of bytes that were taken. */
  write(bytes: Buffer): number;
  /** Gives the number of bytes that had arrived, without waiting. */
  read(into: Buffer): number;
  setOutput(pair: Pair, isOn: boolean): void;
  isInputOn(pair: Pair): boolean;
}

/** Opens a port for `use` and restores it afterwards, or says why it may not be opened. */
export type WithPort = <T>(
  path: string,
  root: string,
  use: (port: Port) => Promise<T>,
) => Promise<T | 'busy' | 'denied'>;
