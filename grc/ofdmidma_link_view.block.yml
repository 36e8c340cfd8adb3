id: ofdmidma_link_view
label: QT GUI Link View
category: '[OFDM-IDMA]'
flags: [python]

parameters:
-   id: settings
    label: Link Settings
    dtype: raw
    default: 'None'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: reports

asserts:
- ${ settings is None or hasattr(settings, 'window_samples') }

templates:
    imports: from gnuradio.ofdmidma.qt import link_view
    make: |-
        link_view(${settings})
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows the reports of an Uplink Receiver or a Base Station. It draws the spectrum, and each user's channel, SNR and carrier frequency offset (CFO). Below those is each user's constellation, before and after the other users are cancelled. Turn on the receiver's Diagnostics for the channels and the constellations.

    After an Uplink Receiver, the table counts each user's good and failed packets. Missed packets are those that only a gap in the sequence numbers shows.

    After a Base Station, it has the frame error rate (FER), and the bit error rate (BER) of the test pattern. On a scheduled link it has each user's rate, modulation and delay in both directions, and the plots show as many users as share a frame.

    Link Settings: optional. The reports bring all that the view needs, so the id of a Link Settings block only lays the plots out until the first one comes.

file_format: 1
