#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Eves who learn and collude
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




class colluders(gr.top_block):

    def __init__(self):
        gr.top_block.__init__(self, "Eves who learn and collude", catch_exceptions=True)

        ##################################################
        # Variables
        ##################################################
        self.scheme = scheme = secprec.IsotropicNoise(
            ir_snr_db=10,
            order=4,
            ir_noise=1.0,
            eve_noise=1.0,
            solver='native',
            threads=1,
            noise_power_db=6,
        )
        self.rows = rows = [[1, 0], [0.5j, 1], [0.3, -0.5]]

        ##################################################
        # Blocks
        ##################################################

        self.sent = blocks.head(gr.sizeof_char*1, 100000)
        self.precoder = secprec.precoder(
            scheme,
            antennas=2,
            eves=2,
            csi='message',
            max_power_db=None,
            report_symbols=100000,
            weights_out=3 >= 1,
            power_out=3 >= 2,
            noise_out=3 >= 3,
            noise_seed=2,
            threads=None,
        )
        self.precoder.set_channel(rows[0], rows[1:])
        self.power = blocks.null_sink(gr.sizeof_float*1)
        self.pool_meter = secprec.leakage_meter(
            4,
            label='Both Eves',
            window_symbols=0,
            report_symbols=100000,
        )
        self.pool = secprec.colluding_eves(
            antennas=2,
            eves=2,
            eve_noise=1.0,
            noise_in=True,
        )
        self.mapper = digital.chunks_to_symbols_bc([1+1j, -1+1j, 1-1j, -1-1j], 1)
        self.learner_meter = secprec.error_meter(
            4,
            label='Learning Eve',
            window_symbols=0,
            report_symbols=100000,
        )
        self.learner = secprec.eve_receiver(
            4,
            detector='learning',
            known_symbols=20,
            block_symbols=100,
        )
        self.knowledge = secprec.effective_channel(
            antennas=2,
            eves=2,
            receiver=1,
            noise=1.0,
            noise_in=True,
        )
        self.ir = blocks.null_sink(gr.sizeof_gr_complex*1)
        self.data = analog.random_uniform_source_b(0, 4, 1)
        self.channel = blocks.vector_source_c(sum(rows, []), True, 6, [])
        self.alone_meter = secprec.leakage_meter(
            4,
            label='One Eve',
            window_symbols=0,
            report_symbols=100000,
        )
        self.air = secprec.wiretap_channel(
            antennas=2,
            eves=2,
            ir_noise=1.0,
            eve_noise=1.0,
            seed=3,
        )


        ##################################################
        # Connections
        ##################################################
        self.connect((self.air, 1), (self.alone_meter, 1))
        self.connect((self.air, 0), (self.ir, 0))
        self.connect((self.air, 1), (self.learner, 0))
        self.connect((self.air, 2), (self.pool, 1))
        self.connect((self.air, 1), (self.pool, 0))
        self.connect((self.channel, 0), (self.air, 2))
        self.connect((self.channel, 0), (self.knowledge, 0))
        self.connect((self.channel, 0), (self.pool, 2))
        self.connect((self.data, 0), (self.sent, 0))
        self.connect((self.knowledge, 0), (self.alone_meter, 2))
        self.connect((self.knowledge, 1), (self.alone_meter, 3))
        self.connect((self.learner, 0), (self.learner_meter, 1))
        self.connect((self.mapper, 0), (self.precoder, 0))
        self.connect((self.pool, 0), (self.pool_meter, 1))
        self.connect((self.pool, 1), (self.pool_meter, 2))
        self.connect((self.pool, 2), (self.pool_meter, 3))
        self.connect((self.precoder, 1), (self.air, 1))
        self.connect((self.precoder, 0), (self.air, 0))
        self.connect((self.precoder, 2), (self.knowledge, 1))
        self.connect((self.precoder, 4), (self.knowledge, 2))
        self.connect((self.precoder, 2), (self.pool, 3))
        self.connect((self.precoder, 4), (self.pool, 4))
        self.connect((self.precoder, 3), (self.power, 0))
        self.connect((self.sent, 0), (self.alone_meter, 0))
        self.connect((self.sent, 0), (self.learner, 1))
        self.connect((self.sent, 0), (self.learner_meter, 0))
        self.connect((self.sent, 0), (self.mapper, 0))
        self.connect((self.sent, 0), (self.pool_meter, 0))


    def get_scheme(self):
        return self.scheme

    def set_scheme(self, scheme):
        self.scheme = scheme
        self.precoder.set_scheme(self.scheme)

    def get_rows(self):
        return self.rows

    def set_rows(self, rows):
        self.rows = rows
        self.channel.set_data(sum(self.rows, []), [])
        self.precoder.set_channel(self.rows[0], self.rows[1:])




def main(top_block_cls=colluders, options=None):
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
