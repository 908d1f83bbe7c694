#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Two IRs with QAM
# GNU Radio version: 3.10.5.1

from gnuradio import analog
from gnuradio import blocks
from gnuradio import digital
from gnuradio import gr
from gnuradio.filter import firdes
from gnuradio.fft import window
import sys
import signal
from argparse import ArgumentParser
from gnuradio.eng_arg import eng_float, intx
from gnuradio import eng_notation
from gnuradio import secprec




class two_irs(gr.top_block):

    def __init__(self):
        gr.top_block.__init__(self, "Two IRs with QAM", catch_exceptions=True)

        ##################################################
        # Variables
        ##################################################
        self.scheme = scheme = secprec.Constructive(
            ir_snr_db=14,
            order=16,
            modulation='qam',
            ir_noise=1.0,
            eve_noise=1.0,
            solver='native',
            threads=1,
            max_leak_bits=0.05,
            strict_phase=False,
            ir_error=0.0,
            eve_error=0.0,
            mask_power_db=None,
        )
        self.grid = grid = secprec.Qam(16).points.tolist()

        ##################################################
        # Blocks
        ##################################################

        self.streams = secprec.stream_meter(
            scheme,
            antennas=4,
            irs=2,
            eves=1,
            unlisted_eves=0,
            constellation=None,
            colluding=False,
            max_power_db=None,
            score_every=1000,
            label='',
            seed=None,
        )
        self.sent1 = blocks.head(gr.sizeof_char*1, 100000)
        self.sent0 = blocks.head(gr.sizeof_char*1, 100000)
        self.precoder = secprec.precoder(
            scheme,
            antennas=4,
            irs=2,
            eves=1,
            csi='stream',
            constellation=None,
            max_power_db=None,
            report_symbols=100000,
            weights_out=0 >= 1,
            power_out=0 >= 2,
            noise_out=0 >= 3,
            noise_seed=None,
            threads=None,
        )
        self.meter1 = secprec.error_meter(
            16,
            label='IR 1',
            window_symbols=0,
            report_symbols=100000,
        )
        self.meter0 = secprec.error_meter(
            16,
            label='IR 0',
            window_symbols=0,
            report_symbols=100000,
        )
        self.mapper1 = digital.chunks_to_symbols_bc(grid, 1)
        self.mapper0 = digital.chunks_to_symbols_bc(grid, 1)
        self.ir1 = secprec.ir_receiver(
            16,
            modulation='qam',
            ir_snr_db=14,
            ir_noise=1.0,
        )
        self.ir0 = secprec.ir_receiver(
            16,
            modulation='qam',
            ir_snr_db=14,
            ir_noise=1.0,
        )
        self.fading = secprec.channel_source(
            antennas=4,
            irs=2,
            eves=1,
            fading='block',
            block_symbols=10,
            doppler_hz=10,
            symbol_rate_hz=100e3,
            k_factor_db=None,
            path_loss_db=0,
            seed=2,
            estimate_out=False,
            ir_error=0,
            eve_error=0,
            ir_error_variance=0,
            eve_error_variance=0,
            unlisted_eves=0,
            unlisted_correlation=0,
        )
        self.data1 = analog.random_uniform_source_b(0, 16, 2)
        self.data0 = analog.random_uniform_source_b(0, 16, 1)
        self.air = secprec.wiretap_channel(
            antennas=4,
            irs=2,
            eves=1,
            ir_noise=1.0,
            eve_noise=1.0,
            seed=3,
        )


        ##################################################
        # Connections
        ##################################################
        self.connect((self.air, 0), (self.ir0, 0))
        self.connect((self.air, 1), (self.ir1, 0))
        self.connect((self.air, 1), (self.streams, 3))
        self.connect((self.air, 0), (self.streams, 2))
        self.connect((self.air, 2), (self.streams, 4))
        self.connect((self.data0, 0), (self.sent0, 0))
        self.connect((self.data1, 0), (self.sent1, 0))
        self.connect((self.fading, 0), (self.air, 4))
        self.connect((self.fading, 0), (self.precoder, 2))
        self.connect((self.fading, 0), (self.streams, 6))
        self.connect((self.fading, 0), (self.streams, 5))
        self.connect((self.ir0, 0), (self.meter0, 1))
        self.connect((self.ir1, 0), (self.meter1, 1))
        self.connect((self.mapper0, 0), (self.precoder, 0))
        self.connect((self.mapper1, 0), (self.precoder, 1))
        self.connect((self.precoder, 2), (self.air, 2))
        self.connect((self.precoder, 0), (self.air, 0))
        self.connect((self.precoder, 1), (self.air, 1))
        self.connect((self.precoder, 3), (self.air, 3))
        self.connect((self.sent0, 0), (self.mapper0, 0))
        self.connect((self.sent0, 0), (self.meter0, 0))
        self.connect((self.sent0, 0), (self.streams, 0))
        self.connect((self.sent1, 0), (self.mapper1, 0))
        self.connect((self.sent1, 0), (self.meter1, 0))
        self.connect((self.sent1, 0), (self.streams, 1))


    def get_scheme(self):
        return self.scheme

    def set_scheme(self, scheme):
        self.scheme = scheme
        self.precoder.set_scheme(self.scheme)

    def get_grid(self):
        return self.grid

    def set_grid(self, grid):
        self.grid = grid
        self.mapper0.set_symbol_table(self.grid)
        self.mapper1.set_symbol_table(self.grid)




def main(top_block_cls=two_irs, options=None):
    tb = top_block_cls()

    def sig_handler(sig=None, frame=None):
        tb.stop()
        tb.wait()

        sys.exit(0)

    signal.signal(signal.SIGINT, sig_handler)
    signal.signal(signal.SIGTERM, sig_handler)

    tb.start()

    tb.wait()


if __name__ == '__main__':
    main()
