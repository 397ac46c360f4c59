// Language, theme and size of type: taken from the browser at first, and then remembered by it.

const CHOICES = { language: ["en", "zh"], theme: ["light", "dark"], scale: ["1", "1.25", "1.5"] };
const FIRST = {
  language: navigator.language.startsWith("zh") ? "zh" : "en",
  theme: matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light",
  scale: "1",
};

export function preference(name) {
  const stored = localStorage.getItem(`bci.1.${name}`);
  return CHOICES[name].includes(stored) ? stored : FIRST[name];
}

export function nextPreference(name) {
  const choices = CHOICES[name];
  localStorage.setItem(`bci.1.${name}`, choices[(choices.indexOf(preference(name)) + 1) % choices.length]);
}

export function applyPreferences() {
  const root = document.documentElement;
  root.lang = preference("language") === "zh" ? "zh-Hans" : "en";
  root.dataset.theme = preference("theme");
  root.style.setProperty("--scale", preference("scale"));
}
