id: ofdmidma_triggered_transmitter
label: Triggered Transmitter
category: '[OFDM-IDMA]/Parts'
flags: [python]

parameters:
-   id: settings
    label: Link Settings
    dtype: raw
    default: 'settings'
    hide: part
-   id: user
    label: User
    dtype: int
    default: '0'
-   id: test_pattern
    label: Test Pattern
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: stream
    dtype: complex
    label: in
-   domain: message
    id: payloads
    optional: true
-   domain: message
    id: async_msgs
    optional: true

outputs:
-   domain: message
    id: command
-   domain: stream
    dtype: complex
    label: out

asserts:
- ${ hasattr(settings, 'window_samples') }
- ${ 0 <= user < settings.format.users }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.triggered_transmitter(${settings}, ${user}, ${test_pattern})
    callbacks:
    - set_test_pattern(${test_pattern})
    # GRC would take the word in .amplitude for a variable of that name.
    - set_amplitude(getattr(${settings}, 'amplitude'))

documentation: |-
    The User Transmitter in its beacon-triggered mode. It answers each beacon tag with one timed burst, and skips a burst that would be late.

    Connect a Beacon Detector to in, out and command to the radio's sink, and the sink's async_msgs back. The sink needs the length tag packet_len.

    Link Settings: the id of a Link Settings block.

    User: this terminal's number, from 0. Each user needs its own.

    Test Pattern: when no payload waits, it sends a fixed one, in which the base station can count bit errors.

    payloads: PDUs of bytes. Each is repeated until a beacon acknowledges it. One that is too long is refused and logged, never cut.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
