// Warns of unsaved changes, and lets a form be sent only once at a time. An input hides the form's
// property of the same name, such as `method` or `matches`, so no property of a form is read here.
const isForm = (form, selector) => Element.prototype.matches.call(form, selector);
const edited = new Set();
/** The form that is on its way to the server, and the timer that gives up on it. */
let sending;

function stopSending() {
  clearTimeout(sending?.timer);
  sending?.button?.removeAttribute('aria-disabled');
  sending = undefined;
}

function hasChanged(input) {
  if (!input.isConnected) return false;
  if (/checkbox|radio/.test(input.type)) return input.checked !== input.defaultChecked;
  if (!input.options) return input.value !== input.defaultValue;
  const options = [...input.options];
  const atFirst = options.filter((option) => option.defaultSelected);
  if (atFirst.length === 0 && !input.multiple) atFirst.push(options[0]);
  return options.some((option) => option.selected !== atFirst.includes(option));
}

document.addEventListener('input', ({ target }) => {
  if (!target.matches('form.editor [name]:not([name^="_find."])')) return;
  edited.add(target);
  stopSending();
});

addEventListener('submit', (event) => {
  const { target: form, submitter: button } = event;
  if (event.defaultPrevented || !isForm(form, '[method=post i]')) return;
  if (sending?.form === form) return event.preventDefault();
  stopSending();
  // A disabled button would not send its value. A download leaves the page as it is, with no
  // event to say so, and only Save is sure not to lead to one.
  button?.setAttribute('aria-disabled', 'true');
  const isEditor = isForm(form, '.editor');
  const isSave = isEditor && !button?.hasAttribute('formaction');
  sending = { form, button, isEditor, timer: setTimeout(stopSending, isSave ? 10_000 : 2000) };
});

addEventListener('beforeunload', (event) => {
  const changed = [...edited].filter(hasChanged);
  // A form that is sent to be shown again comes back without its files and passwords.
  const isRoundTrip = sending?.button?.matches('.relation-tools *, .picker *');
  const isLost = sending?.isEditor
    ? isRoundTrip && changed.some(({ type }) => type === 'file' || type === 'password')
    : changed.length > 0 || document.querySelector('form[data-unsaved]');
  if (!isLost) return;
  event.preventDefault();
  stopSending();
});

addEventListener('pageshow', stopSending);
// The user has stopped the browser from waiting.
window.navigation?.addEventListener('navigateerror', stopSending);
