// The limits that hold after an outage, in place of the intact network's.
import type { Problem } from './problem.js';

type NetworkStudy = Pick<Problem, 'network' | 'study' | 'case'>;

/** Whether the file's emergency loadings apply where `outageRating` finds no rateB or rateC. */
export const usesEmergencyRates = ({ study, case: c }: NetworkStudy): boolean =>
  study.limits.outageRating !== 'A' && c.branches.some(({ emergencyRate }) => emergencyRate);

export const usesEmergencyVoltages = ({ study, case: c }: NetworkStudy): boolean =>
  study.limits.outageVoltage !== 'intact' && c.buses.some(({ emergency }) => emergency);

/**
 * The problem with those limits written where the intact ones stand, and the same object if there are none. The file's
 * emergency voltages replace only its own normal ones, and never a side that the study sets.
 */
export function atEmergencyLimits<P extends NetworkStudy>(problem: P): P {
  const { network, study } = problem;
  const { voltage, outageVoltage, outageRating = 'A' } = study.limits;
  const hasRates = usesEmergencyRates(problem);
  const hasVoltages = usesEmergencyVoltages(problem);
  const isSet = typeof outageVoltage === 'object' && voltage !== 'off';
  if (!hasRates && !hasVoltages && !isSet && outageRating === 'A') return problem;
  const buses = network.source.buses.map((bus) => (hasVoltages ? { ...bus, ...bus.emergency } : bus));
  const branches = network.source.branches.map((branch) => ({
    ...branch,
    rateA:
      (outageRating !== 'A' && branch[`rate${outageRating}`]) || (hasRates && branch.emergencyRate) || branch.rateA,
  }));
  const { min, max } = typeof voltage === 'object' ? voltage : {};
  const own = isSet ? { min: outageVoltage.min ?? min, max: outageVoltage.max ?? max } : voltage;
  return {
    ...problem,
    network: { ...network, source: { ...network.source, buses, branches } },
    study: { ...study, limits: { ...study.limits, voltage: own } },
  };
}
