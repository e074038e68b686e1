// What each device is: plain data in the file's bus numbers and units, which can be sent to a thread. Its equations are
// not here. The solver, the certifier, the checker and the harness each state their own, in a record with one entry for
// each kind, so a kind that is added here does not compile until every side has it.

/** The generators at a bus hold its voltage while their summed output is in this range, in MVAr. A side may be infinite. */
export interface SwitchingBus {
  readonly type: 'switching';
  readonly bus: number;
  readonly qmin: number;
  readonly qmax: number;
}

export type Device = SwitchingBus;

export type DeviceKind = Device['type'];
export type DeviceOf<Kind extends DeviceKind> = Extract<Device, { readonly type: Kind }>;

/** One side's models: for each kind, a function that adds one such device to that side's builder. */
export type DeviceModels<Builder> = {
  readonly [Kind in DeviceKind]: (device: DeviceOf<Kind>, builder: Builder) => void;
};

export function addDevice<Builder>(models: DeviceModels<Builder>, device: Device, builder: Builder): void {
  (models[device.type] as (device: Device, builder: Builder) => void)(device, builder);
}
