// Pickers search as you type. Their choices stay plain radio buttons and checkboxes.
const searches = new WeakMap();
const pickerOf = (target, selector) => target.matches(selector) && target.closest('[data-picker]');

document.addEventListener('input', ({ target }) => {
  const picker = pickerOf(target, '[type=search]');
  if (picker) search(picker, 200);
});

document.addEventListener('keydown', (event) => {
  const { target, key } = event;
  const picker = pickerOf(target, 'input');
  if (!picker || event.isComposing) return;
  const box = picker.querySelector('[type=search]');
  const inputs = [box, ...picker.querySelectorAll('.option:not([hidden]) input')];
  const step = { ArrowDown: 1, ArrowUp: -1 }[key];
  if (key === 'Enter' && target === box) search(picker, 0, true);
  else if (key === 'Escape' && target !== box) box.focus();
  // The arrow keys already move among radio buttons.
  else if (step && target.type !== 'radio') inputs[inputs.indexOf(target) + step]?.focus();
  else return;
  event.preventDefault();
});

function search(picker, delay, isAsked = false) {
  const text = picker.querySelector('[type=search]').value.trim();
  const status = picker.querySelector('.picker-status');
  // Otherwise the server would take Enter in another input for a search, and not for a save.
  picker.querySelector('[name^="_found."]').value = text;
  searches.get(picker)?.abort();
  const current = new AbortController();
  searches.set(picker, current);
  const { signal } = current;

  setTimeout(async () => {
    const url = new URL(location.href);
    url.searchParams.set('_pick', picker.dataset.picker);
    url.searchParams.set('_text', text);
    try {
      const headers = { Accept: 'application/json' };
      const found = text || isAsked ? await (await fetch(url, { signal, headers })).json() : null;
      if (signal.aborted) return;
      const count = found?.matches.length;
      showMatches(picker, found?.matches);
      if (found?.hasMore) status.textContent = 'There are more. Type more to narrow them down.';
      else if (count === 0) status.textContent = `No ${picker.dataset.plural} match.`;
      else status.textContent = found ? `${count} ${count === 1 ? 'match' : 'matches'}.` : '';
    } catch {
      if (signal.aborted) return;
      // The button sends the form, as it does without a script.
      status.textContent = 'The search failed. Press the search button to try again.';
    }
  }, delay);
}

/** Without `matches`, shows the choices that the page came with. It never undoes a choice. */
function showMatches(picker, matches) {
  const list = picker.querySelector('.picker-options');
  const pages = picker.querySelector('.picker-pages');
  const isPaged = 'paged' in picker.dataset;
  const inputs = new Map([...list.querySelectorAll('.option input')].map((i) => [i.value, i]));
  const wanted = new Set(matches?.map(({ value }) => value));
  if (pages) pages.hidden = Boolean(matches);

  for (const [value, input] of inputs) {
    const isKept = isPaged
      ? input.checked !== 'linked' in input.dataset
      : input.checked || input.defaultChecked || value === '';
    const isAtHome = !matches && !('match' in input.dataset);
    input.parentElement.hidden = !isKept && !isAtHome && !wanted.has(value);
  }
  if ('optional' in picker.dataset && !inputs.has('') && wanted.size > 0) {
    list.append(newOption(picker, { value: '', label: 'None' }, true));
  }
  for (const match of matches ?? []) {
    if (inputs.has(match.value)) continue;
    const isLinked = isPaged && match.isLinked;
    const option = list.appendChild(newOption(picker, match, isLinked));
    if (!isLinked) continue;
    // The form says which links it has shown, so that unticking this one removes it.
    option.firstChild.dataset.linked = '';
    const had = picker.querySelector('[name^="_had."]');
    had.value = JSON.stringify([...JSON.parse(had.value), match.value]);
  }
  list.scrollTop = 0;
}

function newOption(picker, { value, label }, defaultChecked) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const { picker: name, type } = picker.dataset;
  const input = make('input', { type, name, value, defaultChecked });
  input.dataset.match = '';
  const option = make('label', { className: 'option' });
  option.append(input, make('span', { textContent: label }));
  return option;
}
