// Finds a node by its name as people type it: in any case, with or without accents, spaces and underscores.

const wordsOf = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().match(/\p{L}+|\p{N}+/gu) ?? [];

/** A function from typed text to the indices of the names that match it, the best first. */
export function finder(names) {
  const plain = names.map((name) => wordsOf(name).join(" "));
  return (text) => {
    const [typed, words] = [text.trim(), wordsOf(text)];
    const tests = [
      (index) => names[index].trim() === typed,
      (index) => words.length && plain[index] === words.join(" "),
      (index) => names[index].toLowerCase().includes(typed.toLowerCase()),
      (index) => words.length && words.every((word) => plain[index].includes(word)),
    ];
    const [exact, alike, ...rest] = tests.map((test) => [...names.keys()].filter(test));
    return [exact, alike].find((found) => found.length) ?? [...new Set(rest.flat())];
  };
}
