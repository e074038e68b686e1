// The report of a continuation power flow.
import type { DeviceKind } from '../src/solver/devices/device.js';
import type { Continuation, Crossing, CurvePoint } from '../harness/continuation/types.js';
import type { Case } from '../src/case/case.js';
import { nameBuses } from '../src/network/names.js';
import { describeStop } from '../src/study/describe.js';
import { insecurityOf } from '../src/study/severity.js';
import { insecureWords } from './caveats.js';
import { type CsvColumn, fields } from './csv.js';
import { abridged, count, figure } from './format.js';
import { stopColumns } from './limits.js';
import { csv, facts, picture, type Report } from './model.js';
import { describeSwitch } from './names.js';

export const CURVE_FILES: readonly string[] = ['curve.csv', 'crossings.csv', 'switches.csv', 'curve.svg'];

const HEADLINES: Readonly<Record<Continuation['end'], string>> = {
  nose: 'The nose is at',
  limit: 'A reactive limit ends the curve at',
  unbounded: 'No nose was found up to',
  stalled: 'The continuation stalled short of a nose, at',
};

const ENDED_BY: Readonly<Partial<Record<DeviceKind, string>>> = {
  saturation: 'Every sharing generator is at its limit at',
  remote: 'The reactive limit of a plant in remote regulation ends the curve at',
};

const LISTED = 5;

export function curveReport(curve: Continuation, c: Case): Report {
  const { end, lambda, points, buses, crossings, dropped, qLimited = [], switches } = curve;
  const first = points[0];
  const last = points[points.length - 1];
  const crossed = crossings.map((crossing) => `${describeStop(crossing)}, at lambda ${figure(crossing.lambda)}`);
  const switched = (switches ?? []).map((point) => `${describeSwitch(point)}, at lambda ${figure(point.lambda)}`);
  const { endedBy } = curve;
  const ending = end === 'limit' && !endedBy && switched.pop();
  const opening = endedBy ? (ENDED_BY[endedBy] ?? `A ${endedBy} control ends the curve at`) : HEADLINES[end];
  const enforced = switches ? 'generators that switch and no other limit' : 'no limit';
  const voltages = buses.map((bus, i): CsvColumn<CurvePoint> => [`voltage at bus ${bus} (p.u.)`, ({ vm }) => vm[i]]);
  return {
    subject: c.name,
    tone: end === 'stalled' ? 'no' : 'yes',
    headline: `${opening} lambda ${figure(lambda, 6)}, with ${enforced} enforced${insecureWords(insecurityOf(c, dropped))}`,
    body: [
      facts([
        ['Load', `${figure(first.load, 6)} to ${figure(last.load, 6)} MW`],
        ['Voltage', buses.length > 0 && `${figure(first.vm[0])} to ${figure(last.vm[0])} p.u. at bus ${buses[0]}`],
        ['At a Q limit', qLimited.length > 0 && `${nameBuses(qLimited)}, from the start`],
        ['Switching', switches && (switched.length > 0 ? abridged(switched, LISTED) : 'none')],
        ['Ends where', ending],
        ['Limits crossed', crossed.length > 0 ? abridged(crossed, LISTED) : 'none'],
        ['Left out', dropped.length > 0 && `${count(dropped.length, 'limit')} that the base point breaks or touches`],
      ]),
      csv('curve.csv', points, [...fields('lambda'), ['total load (MW)', ({ load }) => load], ...voltages]),
      csv('crossings.csv', crossings, [
        ...fields('lambda'),
        ...stopColumns<Crossing>((crossing) => crossing),
        ['bound (in unit)', ({ bound }) => bound],
        ...fields('unit'),
      ]),
      switches &&
        csv('switches.csv', switches, [
          ...fields('lambda', 'bus', 'voltage', 'side'),
          ['reactive limit (MVAr)', ({ bound }) => bound],
        ]),
      picture('curve.svg', async () => (await import('./plots/curve.js')).curvePlot(curve)),
    ],
  };
}
