// The viewer's state is kept in the address, so that it survives a reload and can be sent to someone:
// #container-2&step=5&by=stop&only=0,3&gaps. Part of the way through a step, `pieces` stands in for `step`.

const usualColouring = () => byId("colouring").dataset.usual;

function addressOf({ index, count, by, only, gaps }, loads) {
  const { numbers, stepEnds } = loads[index];
  const step = stepEnds.indexOf(count) + 1;
  return [
    `#container-${numbers[0]}`,
    count !== null && (step ? `step=${step}` : `pieces=${count}`),
    by !== usualColouring() && `by=${by}`,
    only.length && `only=${only}`,
    gaps && "gaps",
  ].filter(Boolean).join("&");
}

/** An address may have been typed, or be from an earlier plan. What does not fit this plan gives the default. */
function stateAt(address, loads) {
  const fields = new URLSearchParams(address.slice(1));
  const number = Number(/^#container-(\d+)/.exec(address)?.[1]);
  const index = loads.findIndex((load) => load.numbers.includes(number));
  if (index < 0) return { index: 0, count: null, by: usualColouring(), only: [], gaps: false };
  const { stepEnds, cargo, aboard } = loads[index];
  const pieces = /^\d+$/.test(fields.get("pieces")) ? Math.max(aboard, Math.min(fields.get("pieces"), cargo.length)) : null;
  return {
    index,
    count: stepEnds[fields.get("step") - 1] ?? pieces,
    by: ["cargo", "stop"].includes(fields.get("by")) && !byId("colouring").hidden ? fields.get("by") : usualColouring(),
    only: fields.get("only")?.split(",").map(Number) ?? [],
    gaps: fields.has("gaps"),
  };
}
