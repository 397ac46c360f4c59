import { traces } from "../../widgets/traces.js";

export default function mount(root, page) {
  root.append(...page.rig.streams.map((stream) => traces(page, stream)));
}
