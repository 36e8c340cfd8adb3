id: ofdmidma_usrp_radio
label: USRP Radio
category: '[OFDM-IDMA]/Live Link'
flags: [python, throttle]

parameters:
-   id: device
    label: Device
    dtype: string
    default: 'addr=192.168.10.2'
-   id: settings
    label: Link Settings
    dtype: raw
    default: 'settings'
    hide: part
-   id: role
    label: Station
    dtype: string
    default: 'user'
    options: [base_station, user]
    option_labels: [Base Station, User Terminal]
-   id: rx_gain
    label: RX Gain (dB)
    dtype: raw
    default: 'None'
-   id: tx_gain
    label: TX Gain (dB)
    dtype: raw
    default: 'None'
-   id: rx_antenna
    label: RX Connector
    dtype: string
    default: ''
    options: ['', J1, J2, TX/RX, RX2]
    option_labels: [Default, J1, J2, TX/RX, RX2]
    hide: ${ 'none' if rx_antenna else 'part' }
-   id: tx_antenna
    label: TX Connector
    dtype: string
    default: ''
    options: ['', J1, J2, TX/RX]
    option_labels: [Default, J1, J2, TX/RX]
    hide: ${ 'none' if tx_antenna else 'part' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'none' if antennas > 1 else 'part' }

inputs:
-   domain: message
    id: command
-   domain: stream
    dtype: complex
    label: in

outputs:
-   domain: stream
    dtype: complex
    label: out
    multiplicity: ${ antennas }
-   domain: message
    id: async_msgs
    optional: true

asserts:
- ${ hasattr(settings, 'window_samples') }
- ${ antennas == 1 or settings.plan != 'hop' }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.usrp_radio(${device}, ${settings}, ${role}, ${rx_gain}, ${tx_gain}, ${rx_antenna}, ${tx_antenna}, ${antennas})
    callbacks:
    - set_gains(${rx_gain}, ${tx_gain})

documentation: |-
    gr-uhd's source and sink for one station, set up from its Link Settings. It refuses a frequency that the radio cannot really tune to, and keeps the local oscillator's leakage away from the signal. When the radio stops answering it says so, and opens it again as soon as it is back.

    Connect all four ports to a Base Station or a User Terminal.

    Device: UHD's device arguments. For the software radios of "ofdmidma lab", give type=usrp2,addr=127.0.0.2 and so on.

    Link Settings: the id of the Link Settings block that the station has.

    Station: which end of the link this is. It decides the frequencies.

    RX Gain and TX Gain: None listens at a third of the radio's range, and sends 25 dB under its full power. Both can change while the flowgraph runs.

    Connectors: Default is J1 in both directions on an XCVR2450, and the driver's choice on other boards.

    Antennas: how many to listen on, from a B210 or from two N210s on a MIMO cable. The plan must then be Single Frequency or Full Duplex.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
