// The times of a view's schedule, reckoned as the speller reckons them. A slot's middle is the moment to press.

/** How many slots have gone by. Negative before the first opens. */
export function turnAt({ first_s, pace_s }, timeS) {
  return Math.floor((timeS - first_s) / pace_s + 0.5);
}

/** The index of the slot that is on offer, or -1. */
export function slotAt(schedule, timeS) {
  const turn = turnAt(schedule, timeS);
  return turn < 0 || timeS >= (schedule.ends_s ?? Infinity) ? -1 : turn % schedule.slots.length;
}

/** Seconds until a slot's moment: negative in the second half of the slot, and Infinity if it will not come again. */
export function secondsUntil({ slots, first_s, pace_s, ends_s }, slot, timeS) {
  const [firstMomentS, lapS] = [first_s + slot * pace_s, slots.length * pace_s];
  const momentS = firstMomentS + Math.max(0, Math.ceil((timeS - pace_s / 2 - firstMomentS) / lapS)) * lapS;
  return momentS < (ends_s ?? Infinity) ? momentS - timeS : Infinity;
}
