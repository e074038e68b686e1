const SHOWN = 12;

/** "bus 4", "buses 4, 7" or "buses 4, 7, … (30 in all)", for messages. */
export function nameBuses(numbers: readonly number[]): string {
  if (numbers.length === 1) return `bus ${numbers[0]}`;
  const rest = numbers.length > SHOWN ? `, … (${numbers.length} in all)` : '';
  return `buses ${numbers.slice(0, SHOWN).join(', ')}${rest}`;
}
