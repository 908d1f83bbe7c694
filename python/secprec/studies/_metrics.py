"""The quantities that a study measures, and their labels on an axis."""

AGAINST = {
    "secrecy_rate_bits": "the Eve who learns most, alone",
    "colluding_secrecy_rate_bits": "all Eves, colluding",
}
"""Whom each secrecy rate is against."""

LABELS = {
    "power_db": "Mean power (dB)",
    "median_power_db": "Median power (dB)",
    "saving_db": "Power saved over zero forcing (dB)",
    "muted_share": "Share of symbols muted",
    "infeasible_share": "Share of draws with no design",
    "broken_share": "Share of designs that break a constraint",
    "ir_ser": "SER of the IR",
    "ir_bits": "Bits a symbol at the IR",
    "others_bits": "Bits that an IR learns of the other streams",
    "fixed_ser": "SER of a fixed-slicer Eve",
    "informed_ser": "SER of an informed Eve",
    "learning_ser": "SER of a learning Eve",
    "leaked_bits": "Bits leaked to a listed Eve, each symbol",
    "stream_leaked_bits": "Bits of one stream leaked to a listed Eve",
    "unlisted_informed_ser": "SER of an unlisted, informed Eve",
    "unlisted_leaked_bits": "Bits leaked to an unlisted Eve, each symbol",
    "colluding_ser": "SER of colluding Eves",
    "colluding_leaked_bits": "Bits leaked to colluding Eves, each symbol",
    **{name: f"Secrecy rate (bits a symbol)\nagainst {whom}" for name, whom in AGAINST.items()},
}

SETTING_LABELS = {
    "irs": "IRs",
    "ir_snr_db": "IR's threshold Γd (dB)",
    "eve_snr_db": "Eves' threshold Γe (dB)",
}
