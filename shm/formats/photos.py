"""A photograph from a phone, made into a plain JPEG file of a bounded size."""

import io

from shm.errors import InputError

LARGEST_PHOTO = 12 * 2**20  # bytes
_MOST_PIXELS = 64_000_000
_LONGEST_SIDE = 2560


def as_jpeg(data: bytes) -> bytes:
    """Only its pixels are kept, upright, so nothing else can travel inside it."""
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(data), formats=("JPEG", "PNG", "WEBP")) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
            upright = ImageOps.exif_transpose(image).convert("RGB")
    except Image.DecompressionBombError:
        raise InputError(
            f"the photograph has over {_MOST_PIXELS // 10**6} megapixels; make it smaller"
        ) from None
    except (OSError, ValueError, SyntaxError):
        raise InputError("the file is not a whole JPEG, PNG or WebP image") from None
    upright.info.clear()
    upright.save(file := io.BytesIO(), "JPEG", quality=85)
    return file.getvalue()
