// Pieces that every section uses. Strings only ever become text nodes and attribute values.

// Shows controls, and characters that reorder text, as escapes.
function printable(text) {
  return String(text).replace(/[\p{Cc}\p{Bidi_Control}]/gu,
    (character) => `\\x${character.codePointAt(0).toString(16).padStart(2, "0")}`);
}

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value || value === 0) node.setAttribute(name, printable(value));
  }
  for (const child of children.flat(Infinity)) {
    if (child) node.append(child instanceof Node ? child : printable(child));
  }
  return node;
}

// html("p.hint", {title: "..."}, "text", child). Children that are falsy are left out.
function html(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), { class: classes.join(" "), ...attributes }, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function replaceContent(node, ...children) {
  node.replaceChildren();
  fill(node, {}, children);
}

// The attributes that let the keyboard, as well as the mouse, press something that is no button.
function pressable(press) {
  const onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    press();
  };
  return { tabindex: 0, onclick: press, onkeydown };
}

const empty = (text) => html("p.card.empty", {}, text);

// Buttons of which one is pressed. `choices` has a title for each value.
const tabs = (choices, current, choose) => choices.map(([title, value]) => html("button",
  { "aria-pressed": String(value === current), onclick: () => choose(value) }, title));

const statistic = (label, value) => html("div.statistic", {}, html("b", {}, value), label);

// The first few items, and a button that draws more.
function growingList(items, first, noun, draw) {
  const list = html("div.list", {}, items.slice(0, first).map(draw));
  const rest = items.slice(first);
  if (rest.length) {
    const more = html("button.more", {
      onclick: () => more.replaceWith(...growingList(rest, 5 * first, noun, draw).children),
    }, `${counted(rest.length, `more ${noun}`)}…`);
    list.append(more);
  }
  return list;
}

function frameView(frame, isClient) {
  return html(isClient ? "div.frame.client" : "div.frame",
    { title: `${frame.signature ?? "?"} in ${frame.path ?? "?"}` },
    html("span.function", {}, frame.name),
    frame.place !== frame.name && [" ", html("span.place", {}, frame.place)],
    frame.source && html("code.source", {}, frame.source));
}

// The program's lock wrappers share one faint line.
function stackView(stack) {
  const frames = callersOf(stack);
  if (!frames.length) return null;
  const wrappers = framesOf(stack).filter((frame) => frame.wrapper).map((frame) => frame.name);
  // In stripped code, it goes on to the first function with a name, if that is near.
  const named = frames.slice(0, 10).findIndex((frame) => frame.signature);
  const view = growingList(frames, Math.max(4, named + 1), "frame", (frame) => frameView(frame, frame === frames[0]));
  view.className = "stack";
  if (wrappers.length) view.prepend(html("div.frame.remark", {}, `through ${wrappers.join(" < ")}`));
  return view;
}

function lockLink(use) {
  return html("a.lock", { href: "#locks", onclick: () => lockTable.reveal(use.lock) }, use.name);
}

function useView(verb, use, context) {
  const stack = stackView(use.stack);
  if (!use.name && !stack) return null;
  const mode = use.mode && ` for ${use.mode}`;
  return html("div.use", {}, verb && use.name && html("p", {}, `${verb} `, lockLink(use), mode,
    context && ` ${context}`,
    use.origin && html("span.remark", {}, ` ${use.origin}`)),
    stack);
}

// A misuse's remark says what the thread does, so it needs no verbs.
function stepView(step, withVerbs = true) {
  const now = stackView(step.now);
  const aside = withVerbs && step.wants.name && step.remark && `(${step.remark})`;
  return html("div.step", {},
    html("h4", {}, step.thread, !aside && step.remark && html("span.remark", {}, ` ${step.remark}`)),
    html("div.uses", {},
      useView(withVerbs && step.holding, step.holds),
      useView(withVerbs && step.wanting, step.wants, [step.context, aside].filter(Boolean).join(" ")),
      now && html("div.use", {}, html("p", {}, "is now at"), now)));
}
