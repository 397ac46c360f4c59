// Why the arm is not moving, when it is not: the first cause along the way back from the arm to the electrodes.

const STALE = 3;
const UNDER_WAY = ["moving", "slowed"];

export function explain(page, { arm, statuses, said, mode, table }) {
  const { supervisor, arbitrator, mode_switcher: switcher } = statuses;
  const saying = (kind, key, values) => ({ kind, title: page.t(`is.${key}`), text: page.t(`why.${key}`, values) });
  const reported = (kind, title, { message, values }) => {
    const text = page.knows(`why.${values.reason}`) ? page.t(`why.${values.reason}`) : page.sentence(message);
    return { kind, title: page.t(`is.${title}`), text: values.detail && values.reason !== "stopped" ? `${text} (${values.detail})` : text };
  };
  const reason = supervisor?.values.reason;

  if (arm.calibrating) return saying("warn", "calibrating");
  if (arm.enabled == null || supervisor?.level === STALE) return saying("warn", "no_supervisor");
  if (!arm.enabled) {
    const told = reason && supervisor.values.enabled !== "True" && reason !== "disabled";
    return told ? reported("bad", "stopped", supervisor) : saying("", "disabled");
  }
  if (supervisor?.level > 0 && supervisor.values.enabled === "True") return reported("warn", "held", supervisor);
  if (arbitrator?.level > 0) return reported("warn", "held", arbitrator);
  if (UNDER_WAY.includes(reason)) return saying("good", reason);
  if (switcher?.level > 0) return reported("warn", "held", switcher);
  if (mode?.output === "speller") return saying("", "spelling");
  if (mode?.switching) return saying("", "switching");
  if (arbitrator?.values.reason === "arrived") return saying("good", "arrived");

  const isLive = (name) => (name === "imagery") === (mode?.input === "eeg");
  const faulty = page.rig.decoders.find((name) => isLive(name) && statuses[name]?.level > 0);
  if (faulty) {
    return {
      kind: "warn",
      title: page.t("is.deaf"),
      text: `${page.decoder(faulty)}: ${page.sentence(statuses[faulty].message)}`,
    };
  }
  const isBound = (label) =>
    Object.keys(table).some((trigger) => trigger === label || trigger.startsWith(`${label} held `));
  const unbound = Object.values(said).find(({ label }) => !["rest", "blink"].includes(label) && !isBound(label));
  return unbound ? saying("good", "unbound", { label: page.label(unbound.label) }) : saying("good", "ready");
}
