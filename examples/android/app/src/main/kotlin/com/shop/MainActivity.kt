package com.shop

import android.app.Activity
import android.content.Intent
import android.os.Bundle
import android.util.Log
import android.widget.Button
import com.shop.catalog.Catalog
import kotlin.concurrent.thread

class MainActivity : Activity() {
    private val catalog = Catalog("https://shop.example/catalog")

    override fun onCreate(savedInstanceState: Bundle?) {
        super.onCreate(savedInstanceState)
        val button = Button(this)
        button.setText(R.string.load)
        button.setOnClickListener {
            thread {
                val products = catalog.load()
                Log.i("Main", "${products.size} products")
                runOnUiThread { button.text = products.joinToString() }
            }
        }
        button.setOnLongClickListener {
            startActivity(Intent(this, CartActivity::class.java))
            true
        }
        setContentView(button)
    }
}
