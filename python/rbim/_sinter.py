"""The decoder as sinter wants it. Only this module needs sinter."""

from typing import Any

import sinter

from ._decoder import Decoder


class CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Any) -> Any:
        # sinter has a process on each core already.
        return self.decoder.decode_batch(
            bit_packed_detection_event_data,
            bit_packed_shots=True,
            bit_packed_predictions=True,
            threads=1,
        )


class SinterDecoder(sinter.Decoder):  # type: ignore[misc]
    def compile_decoder_for_dem(self, *, dem: Any) -> CompiledDecoder:
        return CompiledDecoder(Decoder.from_detector_error_model(dem))
