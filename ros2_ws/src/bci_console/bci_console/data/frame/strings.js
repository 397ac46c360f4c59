// English and Chinese. The frame and each page have a strings.json: {"en": {key: text}, "zh": {key: text}}.

const LONGEST_TRANSLATED = 600;
const tables = new Map();
let sentences = [];

async function fetchJson(path) {
  return (await fetch(`/_files/${path}`)).json();
}

export async function loadStrings(pages) {
  const load = async (name, folder) => tables.set(name, await fetchJson(`${folder}/strings.json`));
  const loading = [load("frame", "frame"), ...pages.map((name) => load(name, `pages/${name}`))];
  const [chinese] = await Promise.all([fetchJson("frame/sentences.zh.json"), ...loading]);
  sentences = Object.entries(chinese).map(([english, text]) => [patternOf(english), text]);
}

function patternOf(english) {
  const literal = english.replace(/[.*+?^$()|[\]\\]/g, "\\$&");
  return new RegExp(`^${literal.replace(/\{(\w+)\}/g, "(?<$1>.+?)")}$`, "i");
}

function fillIn(text, values) {
  return text.replace(/\{(\w+)\}/g, (whole, name) => values?.[name] ?? whole);
}

/** Undefined where none of the named tables has the key. */
export function translate(language, names, key, values) {
  for (const table of names.flatMap((name) => [tables.get(name)?.[language], tables.get(name)?.en])) {
    if (table && Object.hasOwn(table, key)) return fillIn(table[key], values);
  }
  return undefined;
}

/** Nodes speak English. Each sentence that matches one of sentences.zh.json is translated, and any other is kept. */
export function spoken(language, text) {
  if (language !== "zh" || text.length > LONGEST_TRANSLATED) return text;
  return text.split(/(?<=[.;]) /).map(inChinese).join(" ");
}

function inChinese(sentence) {
  const bare = sentence.replace(/[.;]$/, "");
  const key = bare.replaceAll(" ", "_");
  const named = translate("zh", ["frame"], `label.${key}`) ?? translate("zh", ["frame"], `decoder.${key}`);
  if (named) return named;
  for (const [pattern, chinese] of sentences) {
    const match = pattern.exec(bare);
    if (!match) continue;
    const parts = Object.entries(match.groups ?? {}).map(([name, part]) => [name, inChinese(part)]);
    return fillIn(chinese, Object.fromEntries(parts)) + ({ ".": "。", ";": "；" }[sentence.at(-1)] ?? "");
  }
  return sentence;
}
