id: ofdmidma_link_view
label: QT GUI Link View
category: '[OFDM-IDMA]/Live Link'
flags: [python]

parameters:
-   id: settings
    label: Link Settings
    dtype: raw
    default: 'settings'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: reports

asserts:
- ${ hasattr(settings, 'window_samples') }

templates:
    imports: from gnuradio.ofdmidma.qt import link_view
    make: |-
        link_view(${settings})
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows a Base Station's reports: the spectrum, each user's channel, SNR, CFO and error counts, and its constellation before and after the other users are cancelled.

    On a scheduled link, the table has each user's rate, modulation and delay in both directions. The plots show the first users, as many as share a frame.

    Link Settings: the id of a Link Settings block.

    Turn on the Base Station's Diagnostics for the channels and constellations.

file_format: 1
