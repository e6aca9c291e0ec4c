// What the Windows probes give: plain data, close to what the system said.

export interface Devnode {
  readonly instanceId: string;
  readonly classGuid?: string;
  readonly class?: string;
  readonly description?: string;
  readonly friendlyName?: string;
  /** What the device calls itself, whichever driver it has. */
  readonly busName?: string;
  readonly manufacturer?: string;
  readonly service?: string;
  readonly driverVersion?: string;
  readonly hardwareIds?: readonly string[];
  readonly compatibleIds?: readonly string[];
  readonly locationInfo?: string;
  readonly locationPath?: string;
  readonly parent?: string;
  readonly containerId?: string;
  readonly problem?: number;
  /** Its driver has told Windows that it does not work, without a problem code. */
  readonly privateProblem?: boolean;
  /** It has not started, or not yet. */
  readonly stopped?: boolean;
  /** Its bus can run it without a driver of its own. */
  readonly raw?: boolean;
  readonly portName?: string;
  /** A disk's; 0 for a slot without a card. */
  readonly sizeBytes?: number;
  /** A disk's: its medium can be taken out, as a card can. */
  readonly removableMedia?: boolean;
  /** A disk's CM_REMOVAL_POLICY, before any user's override. */
  readonly removalPolicy?: number;
  /** A monitor's DISPLAYCONFIG_VIDEO_OUTPUT_TECHNOLOGY. */
  readonly outputTechnology?: number;
  /** Not read, but set by `withSoftwareMarked`. */
  readonly software?: boolean;
}

/** A port that a running driver has registered, with or without a devnode. */
export interface MappedPort {
  readonly portName: string;
  readonly device: string;
}

export interface AudioEndpoint {
  /** WinMM has none. */
  readonly endpointId?: string;
  readonly name?: string;
  readonly direction: 'input' | 'output';
  readonly state?: 'active' | 'disabled' | 'unplugged';
  /** An EndpointFormFactor. */
  readonly formFactor?: number;
  /** The GUID of a KSNODETYPE. */
  readonly jackSubType?: string;
  readonly default?: boolean;
  readonly channels?: number;
  readonly formats?: readonly string[];
}
