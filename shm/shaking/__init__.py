"""The shaking at any site, from stations and ShakeMaps."""
