id: ofdmidma_user_terminal
label: User Terminal
category: '[OFDM-IDMA]/Live Link'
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
-   domain: message
    id: ip_in
    optional: true
    hide: ${ not getattr(settings, 'scheduled', False) }

outputs:
-   domain: message
    id: command
-   domain: stream
    dtype: complex
    label: out
-   domain: message
    id: downlink
    optional: true
    hide: ${ not getattr(settings, 'scheduled', False) }
-   domain: message
    id: ip_out
    optional: true
    hide: ${ not getattr(settings, 'scheduled', False) }

asserts:
- ${ hasattr(settings, 'window_samples') }
- ${ 0 <= user < (16 if settings.scheduled else settings.format.users) }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.user_terminal(${settings}, ${user}, ${test_pattern})
    callbacks:
    - set_test_pattern(${test_pattern})
    # GRC would take the word in .amplitude for a variable of that name.
    - set_amplitude(getattr(${settings}, 'amplitude'))

documentation: |-
    Answers each beacon with one burst, timed on the radio's clock.

    Connect the radio's source to in. Connect out and command to the radio's sink, and the sink's async_msgs to this block's. Give the sink the length tag packet_len.

    Link Settings: the id of a Link Settings block.

    User: this terminal's number, from 0. Each user needs its own.

    Test Pattern: when no payload waits, it sends a fixed one, in which the base station can count bit errors.

    payloads: PDUs of bytes. Each is repeated until a beacon acknowledges it. One that is too long is refused and logged, never cut. A scheduled link takes up to 65,535 bytes.

    downlink, on a scheduled link: the base station's PDUs for this user, once each and in order.

    ip_in and ip_out, on a scheduled link: connect them to a TUNTAP PDU block in TUN mode, and give its device the subnet's address .(100 + User).

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
