// "Add another" copies the blank child row, in place of asking the server for it.
document.addEventListener('click', (event) => {
  const button = event.target.closest('[data-add-row]');
  const inline = button?.closest('[data-inline]');
  const blank = inline?.querySelector('template[data-blank-row]');
  if (!blank) return;
  event.preventDefault();

  const { dataset } = button;
  const row = blank.content.cloneNode(true);
  numberRow(row, dataset.nextIndex);
  const first = row.querySelector('input:not([type=hidden], :disabled), select, textarea');
  inline.querySelector('[data-rows]').append(row);
  dataset.nextIndex = Number(dataset.nextIndex) + 1;
  button.disabled = --dataset.remaining <= 0;
  inline.querySelector('[data-when-full]')?.toggleAttribute('hidden', !button.disabled);
  first?.focus();
});

function numberRow(parent, index) {
  for (const node of parent.childNodes) {
    // A choice's value and label are somebody's data.
    if (node.nodeName === 'OPTION') continue;
    for (const part of node.attributes ?? [node]) {
      if (part.nodeValue.includes('__index__')) {
        part.nodeValue = part.nodeValue.replaceAll('__index__', index);
      }
    }
    numberRow(node, index);
  }
}
